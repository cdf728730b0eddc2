import "./keys.js";
import "./menus.js";
import { startFiles } from "./files.js";
import { complain } from "./messages.js";
import { startDrawing } from "./piece.js";

startFiles().then(startDrawing, complain);
