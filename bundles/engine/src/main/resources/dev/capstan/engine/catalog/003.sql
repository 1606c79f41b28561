-- History, chargeback, the decisions of syncs, and alerts. Days are ISO dates in the server's zone.
-- No earlier release looks at these tables, so they are created while such a node still runs, and
-- this script runs again when the schema's number moves.

CREATE TABLE IF NOT EXISTS event (
  id      INTEGER PRIMARY KEY AUTOINCREMENT,
  moment  BIGINT NOT NULL,
  kind    TEXT NOT NULL,
  volser  TEXT,
  subject TEXT,
  bytes   BIGINT NOT NULL,
  millis  BIGINT NOT NULL,
  detail  TEXT
);
CREATE INDEX IF NOT EXISTS event_by_time ON event (moment, id);
CREATE INDEX IF NOT EXISTS event_by_volser ON event (volser, moment) WHERE volser IS NOT NULL;

-- A row covers one node's quarter of an hour, and once it is old the whole hour.
CREATE TABLE IF NOT EXISTS statistic (
  start   BIGINT NOT NULL,
  node    INTEGER NOT NULL,
  metric  TEXT NOT NULL,
  subject TEXT NOT NULL,
  samples BIGINT NOT NULL,
  total   BIGINT NOT NULL,
  peak    BIGINT NOT NULL,
  latest  BIGINT NOT NULL,
  sampled BIGINT NOT NULL, -- when the latest was taken
  PRIMARY KEY (start, node, metric, subject)
);

-- '' stands for none. Gigabyte-days are kept as byte-days.
CREATE TABLE IF NOT EXISTS daily_usage (
  usage_day TEXT NOT NULL,
  account   TEXT NOT NULL,
  job       TEXT NOT NULL,
  dsn       TEXT NOT NULL,
  resource  TEXT NOT NULL,
  backstore TEXT NOT NULL,
  quantity  BIGINT NOT NULL
);
CREATE INDEX IF NOT EXISTS daily_usage_by_day ON daily_usage (usage_day, resource, backstore);

-- The mounts that are not in daily_usage yet.
CREATE TABLE IF NOT EXISTS uncounted_mount (
  usage_day TEXT NOT NULL,
  volser    TEXT NOT NULL,
  mounts    BIGINT NOT NULL,
  PRIMARY KEY (usage_day, volser)
);

-- One row: the first day whose volumes have yet to be counted.
CREATE TABLE IF NOT EXISTS uncounted_day (usage_day TEXT NOT NULL);

CREATE TABLE IF NOT EXISTS closed_period (
  first_day TEXT NOT NULL,
  last_day  TEXT NOT NULL,
  PRIMARY KEY (first_day, last_day)
);

-- The rates as they were at the closing. A day that has some never changes again.
CREATE TABLE IF NOT EXISTS closed_rate (
  usage_day TEXT NOT NULL,
  resource  TEXT NOT NULL,
  backstore TEXT NOT NULL,
  rate      TEXT NOT NULL,
  PRIMARY KEY (usage_day, resource, backstore)
);

-- How far each part of a home's history.db has been taken in.
CREATE TABLE IF NOT EXISTS history_import (
  folder  TEXT NOT NULL, -- the home's catalog/folder.id
  part    TEXT NOT NULL,
  reached BIGINT NOT NULL,
  PRIMARY KEY (folder, part)
);

-- The decisions of a sync. The feed's own bytes are a file on the node that took it.
CREATE TABLE IF NOT EXISTS sync_feed (
  id     TEXT PRIMARY KEY,
  sync   BIGINT UNIQUE, -- null until every page is there
  node   INTEGER NOT NULL,
  extent TEXT NOT NULL CHECK (extent IN ('WHOLE', 'DECIDED', 'NONE'))
);

-- Up to a thousand volumes of a feed with their outcomes, in the order of their volsers, compressed.
CREATE TABLE IF NOT EXISTS sync_page (
  feed        TEXT NOT NULL,
  last_volser TEXT NOT NULL, -- it has none after this
  content     BYTEA NOT NULL,
  PRIMARY KEY (feed, last_volser)
);

-- The health checks that fail on each node of a complex.
CREATE TABLE IF NOT EXISTS node_fault (
  node       INTEGER NOT NULL,
  check_name TEXT NOT NULL,
  subject    TEXT NOT NULL,
  severity   TEXT NOT NULL,
  cause      TEXT NOT NULL,
  remedy     TEXT
);

-- The alerts that a receiver has been sent, and whose end it has not. '' stands for the history.
CREATE TABLE IF NOT EXISTS sent_alert (
  receiver   TEXT NOT NULL,
  check_name TEXT NOT NULL,
  subject    TEXT NOT NULL,
  severity   TEXT NOT NULL,
  cause      TEXT NOT NULL,
  remedy     TEXT,
  PRIMARY KEY (receiver, check_name, subject)
);

-- The node that is sending a receiver an alert.
CREATE TABLE IF NOT EXISTS alert_sender (
  receiver TEXT PRIMARY KEY,
  node     INTEGER NOT NULL,
  expires  BIGINT NOT NULL
);
