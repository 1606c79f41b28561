-- Segments. Each has a row in the table generation, to which its copies and its pieces belong: a
-- generation's own row stands for its last segment, and any other has the state SEGMENT.
-- Like 003.sql, this script also runs early.

-- The segments that come before a generation's last. Those of a run have ids that count up.
CREATE TABLE IF NOT EXISTS extent (
  generation    TEXT NOT NULL REFERENCES generation ON DELETE CASCADE,
  first_segment TEXT NOT NULL,
  last_segment  TEXT NOT NULL,
  end_block     BIGINT NOT NULL,
  end_file      BIGINT NOT NULL,
  end_bytes     BIGINT NOT NULL,
  last_bytes    BIGINT NOT NULL, -- what is used of the last
  stored_bytes  BIGINT NOT NULL, -- of the whole tape, up to here
  PRIMARY KEY (generation, end_block)
);
CREATE INDEX IF NOT EXISTS extent_by_segment ON extent (last_segment);

-- A segment without a row here starts its tape.
CREATE TABLE IF NOT EXISTS tape_segment (
  id            TEXT PRIMARY KEY REFERENCES generation ON DELETE CASCADE,
  run           TEXT, -- what the ids of its run start with
  start_block   BIGINT NOT NULL DEFAULT 0,
  start_file    BIGINT NOT NULL DEFAULT 0,
  start_bytes   BIGINT NOT NULL DEFAULT 0,
  stored_before BIGINT NOT NULL DEFAULT 0,
  begun         BIGINT, -- when its oldest byte was written, if not when its row was created
  appended_to   BOOLEAN NOT NULL DEFAULT FALSE, -- its successor has every block of its generation
  states        BYTEA -- from which a survey can go on
);
CREATE INDEX IF NOT EXISTS tape_segment_by_block ON tape_segment (run, start_block, id) WHERE run IS NOT NULL;
CREATE INDEX IF NOT EXISTS tape_segment_by_mark ON tape_segment (run, start_file, id) WHERE run IS NOT NULL;

-- These find the few segments of a run that need something. They are on expressions, so that no
-- planner walks the whole run by the primary key instead.
CREATE INDEX IF NOT EXISTS generation_short ON generation ((id || '')) WHERE (NOT copied OR tier = 3);
CREATE INDEX IF NOT EXISTS copy_unmade ON copy ((generation || '')) WHERE state <> 'STORED';
CREATE INDEX IF NOT EXISTS copy_rewrapped ON copy ((generation || '')) WHERE rewrapped;
CREATE INDEX IF NOT EXISTS copy_troubled ON copy ((generation || '')) WHERE problem IS NOT NULL;
