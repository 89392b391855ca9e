// Lists what is wrong with the page's layout: panels or texts that overlap, and text that is cut off.
// What can be scrolled into view is not cut off, unless it is in a panel that is too small to use.
() => {
  const SLACK = 1.5;
  const faults = new Set();
  const name = (element) => `#${element.closest("[id]")?.id} ${element.tagName} "${element.textContent.slice(0, 40)}"`;
  const overlap = (a, b, slack) => Math.min(a.right, b.right) - Math.max(a.left, b.left) > SLACK && Math.min(a.bottom, b.bottom) - Math.max(a.top, b.top) > slack;
  const shown = (selector) => [...document.querySelectorAll(selector)].filter((each) => each.checkVisibility());
  const eachPair = (items, check) => items.forEach((a, at) => items.slice(at + 1).forEach((b) => check(a, b)));

  if (document.documentElement.scrollWidth > innerWidth) faults.add("the page scrolls sideways");
  eachPair(shown("section, #top > *, #views, #playback, footer"), (a, b) => {
    if (overlap(a.getBoundingClientRect(), b.getBoundingClientRect(), SLACK)) faults.add(`${name(a)} overlaps ${name(b)}`);
  });
  for (const box of shown(".scroll")) {
    if (box.clientHeight < Math.min(box.scrollHeight, 40)) faults.add(`${name(box)} is squashed`);
    if (innerWidth >= 1280 && box.scrollWidth > box.clientWidth + SLACK) faults.add(`${name(box)} scrolls sideways`);
  }
  const ruler = document.createElement("canvas").getContext("2d");
  for (const input of shown("input:not([type=checkbox])")) {
    const { fontSize, fontFamily, paddingLeft } = getComputedStyle(input);
    ruler.font = `${fontSize} ${fontFamily}`;
    const text = input.value || input.placeholder;
    if (ruler.measureText(text).width > input.clientWidth - 2 * parseFloat(paddingLeft) + SLACK) faults.add(`${name(input)} cuts off ${text}`);
  }

  const texts = [];
  const walker = document.createTreeWalker(document.body, NodeFilter.SHOW_TEXT);
  while (walker.nextNode()) {
    const [node, parent] = [walker.currentNode, walker.currentNode.parentElement];
    if (!node.data.trim() || !parent.checkVisibility() || parent.closest(".unseen, select, svg")) continue;
    const range = document.createRange();
    range.selectNodeContents(node);
    for (const { left, right, top, bottom } of range.getClientRects()) {
      const seen = { left, right, top, bottom };
      for (let box = parent; box !== document.documentElement; box = box.parentElement) {
        const [style, edge] = [getComputedStyle(box), box.getBoundingClientRect()];
        for (const [overflow, from, to] of [[style.overflowX, "left", "right"], [style.overflowY, "top", "bottom"]]) {
          const isOutside = seen[from] < edge[from] - SLACK || seen[to] > edge[to] + SLACK;
          const confines = overflow === "hidden" || (from === "left" && box.matches("td, th, button, body"));
          if (isOutside && confines && seen.left < seen.right && seen.top < seen.bottom) faults.add(`${name(parent)} is cut off`);
          if (overflow !== "visible") [seen[from], seen[to]] = [Math.max(seen[from], edge[from]), Math.min(seen[to], edge[to])];
        }
      }
      // Rows pass under a table's heading as it scrolls.
      if (seen.left < seen.right && seen.top < seen.bottom) texts.push({ parent, seen, layer: parent.closest("thead, dialog") });
    }
  }
  eachPair(texts, (a, b) => {
    if (a.layer === b.layer && overlap(a.seen, b.seen, 4)) faults.add(`${name(a.parent)} overlaps ${name(b.parent)}`);
  });
  return [...faults];
}
