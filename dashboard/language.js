// Runs whenever the language changes, with `settings` from language_switch.py.
const YEAR_S = 365 * 24 * 3600;
document.documentElement.lang = settings.language;
if (settings.cookie) document.cookie = `${settings.cookie}; max-age=${YEAR_S}; samesite=lax`;

const PLACE = /\{\w+\}/g;
const rules = settings.words.map((words) => {
  const literals = words.english.split(PLACE).map((piece) => piece.replace(/[.+*?()[\]]/g, "\\$&"));
  return { ...words, places: words.english.match(PLACE) ?? [], pattern: new RegExp(`^${literals.join("(.+)")}$`) };
});
const state = (window.outfallLanguage ??= { replaced: new WeakMap(), observer: null });

// A text node or an attribute. Only its value changes, since React must find its own nodes where it left them.
function reword(node, element) {
  const earlier = state.replaced.get(node);
  const english = earlier?.shown === node.nodeValue ? earlier.english : node.nodeValue;
  let shown = english;
  for (const rule of rules) {
    const found = rule.pattern.exec(english);
    if (found && element?.closest(rule.within)) {
      shown = rule.translation.replace(PLACE, (place) => found[rule.places.indexOf(place) + 1]);
      break;
    }
  }
  if (shown !== node.nodeValue) {
    state.replaced.set(node, { english, shown });
    node.nodeValue = shown;
  }
}

function rewordAll(root) {
  const walker = document.createTreeWalker(root, NodeFilter.SHOW_TEXT | NodeFilter.SHOW_ELEMENT);
  for (let node = root; node; node = walker.nextNode()) {
    if (node.nodeType === Node.TEXT_NODE) reword(node, node.parentElement);
    else if (node.placeholder) reword(node.getAttributeNode("placeholder"), node);
  }
}

state.observer?.disconnect();
rewordAll(document.body);
if (rules.length) {
  state.observer = new MutationObserver((changes) => {
    for (const change of changes) {
      (change.type === "childList" ? change.addedNodes : [change.target]).forEach(rewordAll);
    }
  });
  state.observer.observe(document.body, {
    subtree: true,
    childList: true,
    characterData: true,
    attributeFilter: ["placeholder"],
  });
}
