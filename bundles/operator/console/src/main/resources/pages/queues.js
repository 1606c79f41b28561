import { get, post } from './api.js';
import { acting, badge, button, capital, card, el, fill, notice, refresh, size, table, time, volumeLink } from './parts.js';

export default function queues(main) {
  const [outcome, holds, work, schedules] = [el('.stack'), el('.stack'), el(''), el('')];

  async function update() {
    const [listing, scheduled] = await Promise.all([get('/queues'), get('/schedules')]);
    refresh(holds, listing.holds.map(hold => notice('warn', `Copies of ${hold.group ?? 'every group'} to ${hold.backstore ?? 'every backstore'} are held.`)));
    refresh(work, table(listing.items, {
      Work: item => capital(item.kind),
      Volser: item => volumeLink(item.volser),
      Backstore: item => item.backstore,
      State: item => badge(item.state),
      '>Size': item => size(item.bytes),
      Progress: item => el('progress', { value: item.done / item.bytes || 0, ariaLabel: 'Progress' }),
      Reason: item => item.reason,
    }, 'No copy or recall is waiting.'));
    refresh(schedules, table(scheduled.items, {
      Name: each => each.name,
      Does: each => each.does,
      Next: each => time(each.next),
      Last: each => time(each.last),
      Result: each => each.result && el(each.failed ? 'span.bad' : 'span', each.result),
    }, ['Nothing is scheduled. Add ', el('code', 'rules'), ' or ', el('code', 'reports'), ' in site.yaml.']));
  }

  const act = (label, route) => button(label, acting(outcome, () => post(route).then(update)));
  fill(main, el('.row', el('h1', 'Queues'), act('Pause copies', '/queues/hold'), act('Release all', '/queues/release')),
    outcome, holds, card('Copies and recalls', work), card('Schedules', schedules));
  return update;
}
