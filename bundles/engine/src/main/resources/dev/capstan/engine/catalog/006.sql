-- Cartridges, and what they carry. Like 003.sql, this script also runs early.

-- A backstore whose copies are stacked on cartridges.
CREATE TABLE IF NOT EXISTS cartridge_store (
  name             TEXT PRIMARY KEY,
  ledger           TEXT NOT NULL, -- the id on the labels of its cartridges
  mark             TEXT,
  node             INTEGER NOT NULL, -- the one that has the changer,
  serving          BOOLEAN NOT NULL DEFAULT FALSE, -- while its plug-in runs there
  plugin           TEXT NOT NULL DEFAULT '',
  location         TEXT NOT NULL DEFAULT '',
  largest_segment  BIGINT,
  problem          TEXT, -- why the changer cannot be used
  reclaim_failures INTEGER NOT NULL DEFAULT 0,
  reclaim_due      BIGINT NOT NULL DEFAULT 0,
  reclaim_problem  TEXT
);

CREATE TABLE IF NOT EXISTS cartridge (
  backstore  TEXT NOT NULL,
  barcode    TEXT NOT NULL, -- as on its label
  state      TEXT NOT NULL,
  condition  TEXT NOT NULL DEFAULT 'GOOD',
  note       TEXT,
  draining   BOOLEAN NOT NULL DEFAULT FALSE,
  stack      TEXT NOT NULL DEFAULT '',
  opened     BIGINT, -- when it was given to its stack
  vault      TEXT,
  sent       BIGINT, -- when it first went to a vault with what it carries now
  absent     BOOLEAN NOT NULL DEFAULT FALSE, -- the changer's latest inventory lacked it
  wanted_for TEXT, -- the volser of a recall that has asked for it
  files      INTEGER NOT NULL DEFAULT 0,
  used       BIGINT NOT NULL DEFAULT 0,
  live       BIGINT NOT NULL DEFAULT 0,
  capacity   BIGINT NOT NULL DEFAULT 0, -- 0 while it is not known
  mounts     BIGINT NOT NULL DEFAULT 0,
  moved      BIGINT NOT NULL DEFAULT 0, -- bytes, read and written
  errors     BIGINT NOT NULL DEFAULT 0,
  PRIMARY KEY (backstore, barcode)
);

-- A row stands from before its first byte is written until its place is written again, so that
-- whatever else is found on a cartridge is known to be somebody else's.
CREATE TABLE IF NOT EXISTS cartridge_file (
  backstore  TEXT NOT NULL,
  cartridge  TEXT NOT NULL,
  file       INTEGER NOT NULL,
  attempt    TEXT NOT NULL,
  state      TEXT NOT NULL CHECK (state IN ('BEGUN', 'LIVE', 'DEAD')),
  volser     TEXT NOT NULL,
  generation TEXT NOT NULL,
  group_name TEXT NOT NULL,
  block      BIGINT NOT NULL,
  size       BIGINT NOT NULL,
  crc        INTEGER NOT NULL,
  unreadable BOOLEAN NOT NULL DEFAULT FALSE, -- a recycle has failed to read it
  PRIMARY KEY (backstore, cartridge, file, attempt)
);
CREATE UNIQUE INDEX IF NOT EXISTS cartridge_file_live ON cartridge_file (attempt, backstore) WHERE state = 'LIVE';
CREATE INDEX IF NOT EXISTS cartridge_file_by_group ON cartridge_file (backstore, cartridge, group_name) WHERE state = 'LIVE';
CREATE INDEX IF NOT EXISTS cartridge_file_by_generation ON cartridge_file (generation);

-- The drives of a changer, which the backstores that use it share.
CREATE TABLE IF NOT EXISTS cartridge_drive (
  node      INTEGER NOT NULL,
  location  TEXT NOT NULL,
  name      TEXT NOT NULL,
  state     TEXT NOT NULL,
  cartridge TEXT,
  mounts    BIGINT NOT NULL,
  errors    BIGINT NOT NULL,
  cleanings BIGINT NOT NULL,
  strikes   INTEGER NOT NULL, -- the times that it was fenced or failed its test, lately
  test_due  BIGINT,
  note      TEXT,
  PRIMARY KEY (node, location, name)
);

-- What one node asks of the node that has a changer, and the bytes that go with it.
CREATE TABLE IF NOT EXISTS relay_call (
  id        TEXT PRIMARY KEY,
  backstore TEXT NOT NULL,
  caller    INTEGER NOT NULL,
  server    INTEGER NOT NULL,
  taken     BOOLEAN NOT NULL DEFAULT FALSE,
  request   TEXT NOT NULL,
  progress  TEXT,
  answer    TEXT
);

CREATE TABLE IF NOT EXISTS relay_block (
  call_id TEXT NOT NULL,
  number  BIGINT NOT NULL,
  content BYTEA NOT NULL,
  PRIMARY KEY (call_id, number)
);

-- Volumes pass through, and have no place in the database's log or its standbys.
-- POSTGRESQL
ALTER TABLE relay_block SET UNLOGGED;
ALTER TABLE relay_block ALTER COLUMN content SET STORAGE EXTERNAL;
ALTER TABLE relay_call SET UNLOGGED;

