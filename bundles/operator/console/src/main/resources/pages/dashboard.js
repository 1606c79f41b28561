import { get } from './api.js';
import { BYTES, WHOLE, chart } from './chart.js';
import { badge, capital, card, count, el, fill, refresh, size, table, time } from './parts.js';

const sum = (items, key) => items.reduce((total, item) => total + item[key], 0);

const tile = (href, title, figure, detail, share) =>
  el('a.card', { href }, el('.dim', title), el('.figure', figure), el('.dim', detail), el('progress', { value: share || 0, ariaLabel: title }));

const age = seconds => seconds < 120 ? `${seconds} s` : seconds < 7200 ? `${Math.floor(seconds / 60)} min` : `${count(Math.floor(seconds / 3600))} h`;

const firstSteps = () => card('This site has no volumes yet. To begin:', el('ol',
  el('li', el('a', { href: '#/volumes' }, 'Upload a tape image'), ' that you have: AWS, HET or SIMH.'),
  el('li', 'Or write one from a host: ', el('code', 'tar --rsh-command=bin/capstan-rsh -cf localhost:V00001 FOLDER')),
  el('li', 'Then set pools, groups and copies in ', el('code', 'etc/site.yaml'), '. Saving it applies it.')));

function tiles(status) {
  const { atRisk, cache, queues, drives, pools, backstores, recoveryPoint } = status;
  const busy = drives.filter(drive => drive.volser).length;
  const stored = sum(backstores, 'stored');
  const risk = atRisk.lost ? `${count(atRisk.lost)} lost` : atRisk.unstored ? `${count(atRisk.unstored)} unstored` : atRisk.shortOfPolicy ? `${count(atRisk.shortOfPolicy)} short` : '';
  return [
    tile(risk ? '#/reports/short-of-policy' : '#/queues', 'Copies', risk || (queues.copies ? `${count(queues.copies)} to make` : 'All made'),
      risk || queues.copies ? `${count(queues.copies)} to make, ${size(cache.uncopied)} only in the cache` : `${count(stored)} stored`, stored / (stored + queues.copies)),
    tile('#/reports/short-of-policy', 'Recovery point', recoveryPoint ? `${age(recoveryPoint.ageSeconds)} ago` : 'Now',
      recoveryPoint ? `no copy yet of data from ${time(recoveryPoint.time)}` : 'no data waits for its first copy', recoveryPoint ? 0 : 1),
    tile('#/reports/forecast', 'Scratch volumes', count(sum(pools, 'scratch')), `of ${count(sum(pools, 'volumes'))}`, sum(pools, 'scratch') / sum(pools, 'volumes')),
    tile('#/reports/cache-contents', 'Cache', size(cache.used), `of ${size(cache.size)}, ${count(cache.volumes)} volumes`, cache.used / cache.size),
    tile('#/drives', 'Drives in use', count(busy), `of ${count(drives.length)}`, busy / drives.length),
  ];
}

// The last pulse is this moment, and so too close to the one before it to give a rate.
function rates(pulses, key) {
  return pulses.map((pulse, i) => {
    const before = pulses[i - 1];
    return before ? (pulse[key] - before[key]) * 1000 / Math.max(Date.parse(pulse.time) - Date.parse(before.time), 1000) : null;
  });
}

export default function dashboard(main) {
  const level = el('span');
  const intro = el('.stack');
  const figures = el('.grid');
  const health = el('');
  const stores = el('');
  const throughput = chart(['Write', 'Read'], value => size(value) + '/s', { steps: BYTES });
  const cache = chart(['Used'], size, { steps: BYTES });
  const backlog = chart(['Copies'], count, { steps: WHOLE });
  fill(main, el('.row', el('h1', 'Dashboard'), level), intro, figures,
    el('.grid.wide', card('Host throughput', throughput.node), card('Cache', cache.node), card('Copy backlog', backlog.node)),
    card('Health', health), card('Backstores', stores));
  return async () => {
    const [status, { items }, any] = await Promise.all([get('/status'), get('/pulses'), get('/volumes?limit=1')]);
    const pulses = items.length > 2 ? items.slice(0, -1) : items;
    const times = pulses.map(pulse => Date.parse(pulse.time) / 1000);
    refresh(intro, !any.items.length && firstSteps());
    refresh(figures, tiles(status));
    throughput.show([times, rates(pulses, 'written'), rates(pulses, 'read')]);
    cache.show([times, pulses.map(pulse => pulse.cacheUsed)]);
    backlog.show([times, pulses.map(pulse => pulse.queued)]);
    refresh(stores, table(status.backstores, {
      Backstore: store => store.name,
      State: store => badge(store.state),
      '>Copies': store => count(store.stored),
      '>Size': store => size(store.bytes),
      '>Pending': store => count(store.pending),
      Place: store => store.detail,
    }, 'No backstore is configured.'));
    const verdict = await get('/health?latest');
    refresh(level, badge(verdict.status));
    refresh(health, table(verdict.items, {
      Level: check => badge(check.level),
      Check: check => capital(check.check) + (check.subject === 'site' ? '' : ' ' + check.subject),
      State: check => [capital(check.cause), check.remedy && el('.dim', check.remedy)],
    }));
  };
}
