/**
 * Lists what is wrong with the layout of the page. It runs in the browser, so it can use nothing
 * from outside its own body.
 */
export function layoutFaults(): string[] {
  const SMALLEST_TEXT = 8.5;
  const faults: string[] = [];
  const printing = matchMedia("print").matches;
  const room = document.documentElement.clientWidth;
  const all = (root: ParentNode, selector: string): Element[] =>
    [...root.querySelectorAll(selector)].filter((each) => each.getClientRects().length > 0);
  const words = (element: Element): string => `"${element.textContent?.slice(0, 40)}"`;
  const overlap = (a: DOMRect, b: DOMRect): boolean =>
    Math.min(a.right, b.right) - Math.max(a.left, b.left) > 1 &&
    Math.min(a.bottom, b.bottom) - Math.max(a.top, b.top) > 1;
  const inside = (inner: DOMRect, outer: DOMRect): boolean =>
    inner.left >= outer.left - 1 &&
    inner.right <= outer.right + 1 &&
    inner.top >= outer.top - 1 &&
    inner.bottom <= outer.bottom + 1;

  if (document.documentElement.scrollWidth > room) {
    faults.push("the page is wider than the window");
  }
  // Paper does not scroll.
  for (const element of all(document, printing ? ".scrolls, .card, figure" : ".card, .bars")) {
    if (element.scrollWidth > element.clientWidth + 1) {
      faults.push(`${words(element)} overflows`);
    }
  }
  for (const drawing of all(document, "svg")) {
    const frame = drawing.getBoundingClientRect();
    const scale = frame.width / Number(drawing.getAttribute("width"));
    if (!printing && scale * Number(drawing.getAttribute("font-size")) < SMALLEST_TEXT) {
      faults.push(`the text of "${drawing.getAttribute("aria-label")}" is too small`);
    }
    const labels = all(drawing, "text").map((text) => ({
      text,
      box: text.getBoundingClientRect(),
    }));
    for (const [index, { text, box }] of labels.entries()) {
      const holder = text.closest(".box")?.querySelector("rect")?.getBoundingClientRect();
      if (!inside(box, holder ?? frame)) {
        faults.push(`${words(text)} sticks out`);
      }
      for (const other of labels.slice(0, index).filter((other) => overlap(box, other.box))) {
        faults.push(`${words(text)} overlaps ${words(other.text)}`);
      }
    }
  }
  return faults;
}
