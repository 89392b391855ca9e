// Panels describe their content with `h`, and `render` changes only what differs, so focus, selection and scrolling
// survive an update. A string only ever becomes a text node or an attribute's value.
//
// A field's `value`, `checked` and `selected` are attributes: the browser shows them until the user edits the field,
// and again after its form is reset. So an update never overwrites what is being typed.

const SVG = "http://www.w3.org/2000/svg";
const described = new WeakMap();

/**
 * Describes an element for `render`. `name` is a tag with classes, such as "td.num".
 * `props` may hold `key`, `on…` handlers, `--…` CSS variables and attributes.
 */
export function h(name, props, ...children) {
  if (props?.constructor !== Object || props.isNode) return h(name, {}, props, ...children);
  const [tag, ...classes] = name.split(".");
  const className = [...classes, props.class].filter(Boolean).join(" ") || null;
  return { isNode: true, tag, props: { ...props, class: className }, children };
}

export function render(parent, ...children) {
  const old = new Map([...parent.childNodes].map((node) => [described.get(node)?.key, node]));
  const seen = new Map();
  const nodes = children.flat(Infinity).filter((child) => child || child === 0).map((child) => {
    const kind = child.isNode ? `${child.tag} ${child.props.key ?? ""}` : "#text";
    seen.set(kind, (seen.get(kind) ?? 0) + 1);
    const key = `${seen.get(kind)} ${kind}`;
    return update(old.get(key) ?? create(parent, child), key, child);
  });
  const kept = new Set(nodes);
  for (const node of [...parent.childNodes]) if (!kept.has(node)) node.remove();
  nodes.forEach((node, index) => {
    if (parent.childNodes[index] !== node) parent.insertBefore(node, parent.childNodes[index] ?? null);
  });
}

function create(parent, child) {
  if (!child.isNode) return document.createTextNode("");
  const isSvg = child.tag === "svg" || parent.namespaceURI === SVG;
  return isSvg ? document.createElementNS(SVG, child.tag) : document.createElement(child.tag);
}

function update(node, key, child) {
  const before = described.get(node)?.props ?? {};
  described.set(node, { key, props: child.props });
  if (!child.isNode) {
    if (node.data !== String(child)) node.data = child;
    return node;
  }
  for (const name of Object.keys({ ...before, ...child.props })) {
    const value = child.props[name];
    if (name === "key" || value === before[name]) continue;
    if (name.startsWith("on")) node[name] = value;
    else if (name.startsWith("--")) node.style.setProperty(name, value ?? "");
    else if (value === false || value == null) node.removeAttribute(name);
    else node.setAttribute(name, value === true && !name.startsWith("aria-") ? "" : value);
  }
  render(node, child.children);
  return node;
}
