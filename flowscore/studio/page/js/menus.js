// Menus close on a choice, on Escape and on leaving them; the arrow keys move within one.

for (const menu of document.querySelectorAll(".menu")) {
  const summary = menu.querySelector("summary");

  function close() {
    menu.open = false;
    summary.focus();
  }

  menu.addEventListener("click", ({ target }) => target.closest("button") && close());

  menu.addEventListener("keydown", (event) => {
    if (event.key === "Escape") close();
    const by = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    if (!by) return;
    event.preventDefault();
    menu.open = true;
    const stops = [summary, ...menu.querySelectorAll("button")];
    stops.at((stops.indexOf(document.activeElement) + by) % stops.length).focus();
  });

  for (const type of ["pointerdown", "focusin"]) {
    document.addEventListener(type, ({ target }) => (menu.open &&= menu.contains(target)));
  }
}
