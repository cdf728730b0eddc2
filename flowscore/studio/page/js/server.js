// Requests to the studio's server. A failure is thrown as {message, cure, ...}.

const GONE = {
  message: "The studio is not running",
  cure: "Copy your text, then start flowscore studio again.",
};

async function request(route, options) {
  const response = await fetch(`api/${route}`, options).catch(() => Promise.reject(GONE));
  if (!response.ok) throw await response.json();
  return response;
}

const send = (route, body, type) =>
  request(route, { method: "POST", headers: { "Content-Type": type }, body });

const sendJson = (route, body) => send(route, JSON.stringify(body), "application/json");

export const get = async (route) => (await request(route)).json();

export const post = async (route, body) => (await sendJson(route, body)).json();

export const postForFile = async (route, body) => (await sendJson(route, body)).blob();

export async function upload(file) {
  const route = `open?name=${encodeURIComponent(file.name)}`;
  return (await send(route, file, "application/octet-stream")).json();
}
