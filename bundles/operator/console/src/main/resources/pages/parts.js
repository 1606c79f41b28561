// The pieces that pages are made of. Text only ever becomes a text node, never markup.

export function el(spec, ...content) {
  const [tag, ...classes] = spec.split('.');
  const node = document.createElement(tag || 'div');
  node.classList.add(...classes);
  if (content[0]?.constructor === Object) Object.assign(node, content.shift());
  return fill(node, content);
}

const present = content => content.flat(Infinity).filter(part => part != null && part !== false);

export function fill(node, ...content) {
  node.replaceChildren(...present(content));
  return node;
}

// Like fill, but leaves what has not changed alone, and keeps the keyboard's place.
export function refresh(node, ...content) {
  const next = fill(node.cloneNode(), content);
  if (next.isEqualNode(node)) return;
  const stops = () => [...node.querySelectorAll('a, button')];
  const place = stops().indexOf(document.activeElement);
  node.replaceChildren(...next.childNodes);
  stops()[place]?.focus({ preventScroll: true });
}

export function size(bytes) {
  const power = Math.min(5, Math.floor(Math.log2(Math.max(bytes, 1)) / 10));
  return power ? `${(bytes / 1024 ** power).toFixed(1)} ${'KMGTP'[power - 1]}iB` : `${Math.round(bytes)} B`;
}

export const count = value => value.toLocaleString('en', Math.abs(value) < 1 ? { maximumSignificantDigits: 3 } : { maximumFractionDigits: 2 });
export const time = text => text && new Date(text).toLocaleString('sv');
export const words = name => name.replace(/_/g, ' ').replace(/([a-z])([A-Z][a-z])/g, (_, a, b) => `${a} ${b.toLowerCase()}`);
export const capital = text => text[0].toUpperCase() + text.slice(1);

const TONES = {
  good: ['ok', 'up', 'ready', 'stored', 'running', 'applied', 'cached', 'safe'],
  busy: ['private', 'loading', 'starting', 'planned'],
  warn: ['warning', 'pending', 'waiting', 'held', 'paused', 'short', 'unstored', 'applying'],
  bad: ['critical', 'failing', 'damaged', 'quarantined', 'refused', 'absent', 'lost'],
};
export const badge = word => el('span.badge.' + (Object.keys(TONES).find(tone => TONES[tone].includes(word)) ?? 'dim'), word);
export const cachedPart = volume => `${size(volume.cachedBytes)} of ${size(volume.storedBytes)}`;
export const cacheBadge = volume => volume.cached ? badge('cached') : volume.cachedBytes ? badge('partly cached') : null;
export const card = (title, ...content) => el('section.card', title && el('h2', title), content);
export const notice = (tone, text) => el('p.notice.' + tone, { role: tone === 'bad' ? 'alert' : 'status' }, text);
export const field = (label, control) => el('label', label, control);
export const choice = (options, properties) => Object.assign(el('select', options.map(option => el('option', option))), properties);
export const volumeLink = volser => volser && el('a.mono', { href: '#/volumes/' + encodeURIComponent(volser) }, volser);
export const facts = pairs => el('dl', Object.entries(pairs).filter(([, value]) => value != null).map(([name, value]) => [el('dt', name), el('dd', value)]));

// Each column is a heading, with > before it for a number, and how to get its cell from an item.
export function table(items, columns, whenEmpty) {
  if (!items.length) return el('.empty', whenEmpty);
  const entries = Object.entries(columns);
  const kind = (heading, value) => heading.startsWith('>') ? '.number' : typeof value === 'string' && value.length < 24 ? '.short' : '';
  return el('table',
    el('thead', el('tr', entries.map(([heading]) => el('th' + kind(heading), { scope: 'col' }, heading.replace('>', ''))))),
    el('tbody', items.map(item => el('tr', entries.map(([heading, cell]) => {
      const value = cell(item) ?? el('span.dim', '–');
      return el('td' + kind(heading, value), value);
    })))));
}

// A handler that runs work once at a time, and says in `place` how it ended.
export function acting(place, work) {
  let running = false;
  return async event => {
    event?.preventDefault();
    if (running) return;
    running = true;
    fill(place, el('progress', { ariaLabel: 'Working' }));
    try {
      const outcome = await work(fraction => { place.firstChild.value = Math.min(fraction, 1); });
      fill(place, outcome && notice('good', outcome));
    } catch (failure) {
      fill(place, notice('bad', capital(failure.message)));
    } finally {
      running = false;
    }
  };
}

export const button = (label, onclick, kind = '') => el('button' + kind, { type: 'button', onclick }, label);
export const submit = label => el('button.primary', { type: 'submit' }, label);
