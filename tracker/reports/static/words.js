// The script's own words come from the catalogues, as Python's do. All others arrive worded, by number.

const language = () => DATA.languages[view.language];
const nextLanguage = () => (view.language + 1) % DATA.languages.length;
const phrase = (number, content = view.content) => content.phrases[number][view.language];
const levelName = (level) => DATA.levels[level].names[view.language];

// One pass, so that braces in a value stay as they are.
const fillIn = (words, values = {}) => words.replace(/\{(\w+)\}/g, (whole, name) => values[name] ?? whole);

function t(english, values) {
  return fillIn(language().messages[english]?.[0] ?? english, values);
}

function inContext(context, english, values) {
  return fillIn(language().messages[`${context}\x04${english}`]?.[0] ?? english, values);
}

function plural(one, many, count, values) {
  const { messages, pluralForms } = language();
  // Past a hundred, plural rules look only at the last two digits.
  const form = pluralForms[count < 100 ? count : 100 + (count % 100)];
  return fillIn(messages[one]?.[form] ?? (count === 1 ? one : many), { ...values, count });
}

function zoneAtLevel(name, level) {
  const values = { zone: phrase(name), level: levelName(level) };
  return t("{zone}: {level}", values);
}
