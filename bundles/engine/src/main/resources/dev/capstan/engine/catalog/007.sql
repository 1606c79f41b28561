-- The care of backstores. Like 003.sql, this script also runs early.

-- Background work whose latest try did not succeed. The work itself stays in its own queue.
CREATE TABLE IF NOT EXISTS failed_work (
  backstore TEXT NOT NULL,
  kind      TEXT NOT NULL,
  item      TEXT NOT NULL, -- a generation, the attempt of a deletion, or '' for the whole backstore
  tries     INTEGER NOT NULL, -- those that count towards setting it aside
  waits     INTEGER NOT NULL, -- those since then that only found something to wait for
  failing   BOOLEAN NOT NULL, -- so its backstore is not up
  resumed   BOOLEAN NOT NULL, -- it has had one more try because other work succeeded
  due       BIGINT NOT NULL,
  cause     TEXT NOT NULL,
  PRIMARY KEY (backstore, kind, item)
);
CREATE INDEX IF NOT EXISTS failed_work_by_due ON failed_work (backstore, due);

-- What a backstore's own checksum of a copy was when it was last asked for.
CREATE TABLE IF NOT EXISTS copy_checksum (
  generation TEXT NOT NULL REFERENCES generation ON DELETE CASCADE,
  backstore  TEXT NOT NULL,
  attempt    TEXT NOT NULL,
  checksum   TEXT NOT NULL,
  changed    BOOLEAN NOT NULL, -- and the copy has not been read in full since
  PRIMARY KEY (generation, backstore)
);

CREATE TABLE IF NOT EXISTS scrub_budget (
  backstore TEXT PRIMARY KEY,
  since     BIGINT NOT NULL, -- the start of the period
  spent     BIGINT NOT NULL,
  exceeded  BIGINT NOT NULL -- the budget that was too small for a check in this period, or -1
);

-- Each node's totals, which outlast the history's statistics.
CREATE TABLE IF NOT EXISTS backstore_traffic (
  backstore TEXT NOT NULL,
  node      INTEGER NOT NULL,
  requests  BIGINT NOT NULL,
  sent      BIGINT NOT NULL,
  received  BIGINT NOT NULL,
  PRIMARY KEY (backstore, node)
);
