import { get, post, query } from './api.js';
import { acting, badge, button, cacheBadge, capital, card, el, field, fill, size, submit, table, time, volumeLink } from './parts.js';

const PAGE = 50;

// One word finds the volsers that start with it, or else the names. Anything else is a selection.
function selections(text) {
  if (!/^[\w@#$.*?/!-]+$/.test(text) || /^(cached|copied|protected)$/i.test(text)) return [text];
  const name = `dsn matches '${text}${/[*/!%]/.test(text) ? '' : '/'}'`;
  return /^[\w@#$*?]{1,6}$/.test(text) ? [`volser matches '${text}*'`, name] : [name];
}

const COLUMNS = {
  Volser: volume => volumeLink(volume.volser),
  State: volume => badge(volume.state),
  'Data set': volume => volume.name ?? volume.datasets[0]?.name,
  Group: volume => volume.group,
  '>Size': volume => size(volume.bytes),
  Cache: cacheBadge,
  Safety: volume => volume.safety ? badge(volume.safety) : null,
  'Last used': volume => time(volume.lastUsed),
};

export default async function volumes(main, { search }) {
  const text = el('input', { id: 'search', type: 'search', value: search.get('q') ?? '', placeholder: 'V001, PROD.PAY, or: cached and daysSinceUse > 30' });
  const file = el('input', { id: 'image', type: 'file', required: true });
  const volser = el('input', { id: 'volser', size: 12, maxLength: 6, placeholder: 'from its label' });
  const [found, searching, uploading] = [el(''), el('.stack'), el('.stack')];
  let shown = [];

  async function list([where, ...others], after) {
    const page = await get('/volumes' + query({ where, after, limit: PAGE }));
    if (!page.items.length && others.length) return list(others);
    shown = after ? [...shown, ...page.items] : page.items;
    if (main.isConnected) history.replaceState(null, '', '#/volumes' + query({ q: text.value }));
    fill(found, table(shown, COLUMNS, where ? 'No volume matches.' : 'There are no volumes yet. Upload a tape image above, or write one from a host.'),
      page.next && el('p', button('Show more', acting(searching, () => list([where], page.next)))));
  }

  const find = acting(searching, () => list(selections(text.value.trim())));
  const upload = acting(uploading, async progress => {
    const [image] = file.files;
    const made = await post('/volumes' + query({ volser: volser.value.trim() }), { body: image, onProgress: sent => progress(sent / image.size) });
    await find();
    return [volumeLink(made.volser), ` is imported: ${size(made.bytes)}, ${made.datasets.length} data set(s). `, made.warnings.map(capital).join('. ')];
  });
  fill(main, el('h1', 'Volumes'),
    el('.grid.wide',
      card('Find', el('form.row', { onsubmit: find }, el('label.grow', 'Volser, data set or selection', text), submit('Search'))),
      card('Upload a tape image', el('form.row', { onsubmit: upload }, el('label.grow', 'AWS, HET or SIMH', file), field('Volser', volser), submit('Upload')))),
    uploading, searching, card(null, found));
  text.focus();
  await find();
}
