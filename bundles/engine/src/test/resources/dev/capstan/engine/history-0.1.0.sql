-- Times are milliseconds since 1970, UTC. Days are ISO dates in the server's zone.

CREATE TABLE event (
  time    BIGINT NOT NULL,
  kind    TEXT NOT NULL,
  volser  TEXT,
  subject TEXT,
  bytes   BIGINT NOT NULL,
  millis  BIGINT NOT NULL,
  detail  TEXT
);
CREATE INDEX event_by_time ON event (time);
CREATE INDEX event_by_volser ON event (volser, time) WHERE volser IS NOT NULL;

-- A row covers a quarter of an hour, and once it is old the whole hour.
CREATE TABLE statistic (
  start   BIGINT NOT NULL,
  metric  TEXT NOT NULL,
  subject TEXT NOT NULL,
  samples BIGINT NOT NULL,
  total   BIGINT NOT NULL,
  peak    BIGINT NOT NULL,
  latest  BIGINT NOT NULL,
  PRIMARY KEY (start, metric, subject)
) WITHOUT ROWID;

-- '' stands for none. Gigabyte-days are kept as byte-days.
CREATE TABLE usage (
  day       TEXT NOT NULL,
  account   TEXT NOT NULL,
  job       TEXT NOT NULL,
  dsn       TEXT NOT NULL,
  resource  TEXT NOT NULL,
  backstore TEXT NOT NULL,
  quantity  BIGINT NOT NULL,
  closed    BOOLEAN NOT NULL DEFAULT FALSE,
  rate      TEXT -- as it was at the closing
);
CREATE INDEX usage_by_day ON usage (day);

CREATE TABLE closing (first_day TEXT NOT NULL, last_day TEXT NOT NULL);

-- The first day whose use has yet to be counted.
CREATE TABLE census (next_day TEXT NOT NULL);

PRAGMA user_version = 1;
