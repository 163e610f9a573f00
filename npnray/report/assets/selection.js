// The pairs, most probable first, and the slider that says how many of them are edges.
const { names, pairs, colours } = data;
const p = names.length;
const lowerNames = names.map((name) => name.toLowerCase());
const selection = { count: data.selected, listeners: [] };

const colourOf = (strength) => (strength < 0 ? colours.negative : colours.positive);
const sizeOf = (k) => Math.abs(pairs.partial_correlation[k]);
const interval = (k) => `${fixed(pairs.lower[k], 2)} to ${fixed(pairs.upper[k], 2)}`;
const describePair = (k) => [
  `${names[pairs.i[k]]} — ${names[pairs.j[k]]}`,
  `Probability ${fixed(pairs.probability[k], 3)}`,
  `Partial correlation ${fixed(pairs.partial_correlation[k], 2)} (95%: ${interval(k)})`,
];

function select(count, cut, rule) {
  selection.count = Math.min(count, pairs.i.length);
  byId("cut").value = cut;
  byId("cut-value").textContent = fixed(cut, Math.abs(100 * cut - Math.round(100 * cut)) < 1e-9 ? 2 : 3);
  let doubt = 0;
  for (let k = 0; k < selection.count; k++) doubt += 1 - pairs.probability[k];
  let rest = ` ${rule}.`;
  if (!count) {
    if (data.above[data.lowest]) rest += " Move the slider left to see less certain ones.";
  } else if (count > selection.count) {
    rest += ` This page holds the ${whole(selection.count)} most probable.`;
  } else if (data.calibrated && doubt >= 0.5) {
    rest += ` Going by their probabilities, about ${whole(Math.round(doubt))} of them may be false.`;
  }
  byId("status").replaceChildren(html("b", {}, count ? counted(count, "edge") : "No edges"), rest);
  for (const listener of selection.listeners) listener();
}

const selectAsReported = () => select(data.selected, data.cut, data.rule);
byId("reset").addEventListener("click", selectAsReported);
byId("cut").oninput = ({ target }) => {
  const cut = Number(target.value);
  select(data.above[Math.round(100 * cut)], cut, `with probability above ${fixed(cut, 2)}`);
};
addEventListener("DOMContentLoaded", selectAsReported);
