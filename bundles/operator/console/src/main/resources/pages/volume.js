import { download, get, post, query } from './api.js';
import { acting, badge, button, cacheBadge, cachedPart, capital, card, choice, count, el, facts, fill, refresh, size, table, time, words } from './parts.js';

const MOST_DATA_SETS = 200;

function tapeMap(volume) {
  const sets = volume.datasets.slice(0, MOST_DATA_SETS);
  const part = (spec, label, bytes) => {
    const node = el(spec, { title: `${label}, ${size(bytes)}` }, label);
    node.style.flexGrow = Math.max(bytes, volume.bytes / 12, 1);
    return node;
  };
  return [
    el('.tape', sets.length
      ? sets.map(set => part('', `${set.number} ${set.name}`, set.bytes))
      : part('.plain', `${count(volume.blocks)} blocks and ${count(volume.tapeMarks)} tape marks`, volume.bytes)),
    table(sets, {
      '>#': set => set.number,
      'Data set': set => el('span.mono', set.name),
      Format: set => set.recfm && `${set.recfm} ${set.lrecl}/${set.blksize}`,
      '>Blocks': set => count(set.blocks),
      '>Size': set => size(set.bytes),
      Job: set => set.job,
      Created: set => set.created,
      Expires: set => set.expires ?? (Number(set.expiryCode) ? set.expiryCode : null),
      Ends: set => ({ eof: 'here', eov: 'on the next volume', missing: 'without a trailer' })[set.trailer],
    }, 'It has no standard labels.'),
    volume.datasets.length > sets.length && el('p.dim', `The first ${sets.length} of ${count(volume.datasets.length)}.`),
  ];
}

function details(volume, explained, events) {
  return [
    volume.generation && card('Tape map', tapeMap(volume)),
    el('.grid.wide',
      card('Volume', facts({
        Pool: volume.pool,
        Group: volume.group,
        Name: volume.name,
        Size: volume.generation && `${size(volume.bytes)}, stored in ${size(volume.storedBytes)}`,
        Segments: volume.generation && count(volume.segments),
        Cached: volume.generation && cachedPart(volume),
        Written: time(volume.written),
        'Last used': time(volume.lastUsed),
        Drive: volume.drives.join(', ') || null,
        Digest: volume.digest && el('span.mono', volume.digest),
        'Read errors': volume.readErrors.join('. ') || null,
      })),
      card('Copies',
        table(volume.copies, { Backstore: copy => copy.backstore, State: copy => badge(copy.state), Problem: copy => copy.problem }, 'It has none.'),
        el('ul.dim', [...explained.now, ...explained.next].map(line => el('li', line))))),
    card('History', table(events, {
      Time: event => time(event.time),
      Event: event => capital(words(event.kind)),
      Where: event => event.subject,
      '>Size': event => event.bytes ? size(event.bytes) : null,
      '>Took': event => event.millis ? count(event.millis / 1000) + ' s' : null,
      Detail: event => event.detail,
    }, 'Nothing has happened to it lately.')),
  ];
}

export default async function volumePage(main, { item }) {
  const path = '/volumes/' + encodeURIComponent(item);
  let volume = await get(path);
  const [state, outcome, content] = [el('span'), el('.stack'), el('.stack')];
  const format = choice(['aws', 'het', 'simh'], { ariaLabel: 'Image format' });

  async function update() {
    const [latest, explained, events] = await Promise.all([get(path), get(path + '/explain'), get('/events' + query({ where: `volser = '${volume.volser}'`, limit: 50 }))]);
    volume = latest;
    refresh(state, badge(volume.state), ' ', volume.safety && badge(volume.safety), ' ', cacheBadge(volume), ' ', volume.writeProtected && badge('protected'));
    refresh(content, details(volume, explained, events.items));
  }

  const act = (label, route, done) => button(label, acting(outcome, () => post(path + route).then(update).then(() => typeof done === 'function' ? done() : done)));
  const save = acting(outcome, async progress => {
    const name = `${volume.volser}.${format.value.replace('simh', 'tap')}`;
    await download(`${path}/image?format=${format.value}`, name, got => progress(got / (volume.bytes + 8 * volume.blocks)));
    return name + ' is downloaded.';
  });
  fill(main,
    el('.row', el('h1', volume.volser, ' ', state), volume.generation && [
      act('Copy now', '/migrate', volume.copies.length ? 'Every copy is stored.' : 'Its group has no copies, so it stays only in the cache.'), act('Evict', '/evict', 'It has left the cache.'), act('Recall', '/recall', () => volume.cached ? 'It is in the cache.' : `The cache had room for only ${cachedPart(volume)}. Reads fetch the rest.`),
      format, button('Download', save, '.primary')]),
    outcome, content);
  return update;
}
