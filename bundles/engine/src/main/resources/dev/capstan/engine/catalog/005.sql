-- Allows the state SEGMENT. Until this has run, every volume is written as one segment.

-- POSTGRESQL
ALTER TABLE generation DROP CONSTRAINT generation_state_check;
ALTER TABLE generation ADD CONSTRAINT generation_state_check
  CHECK (state IN ('DRAFT', 'STAGED', 'FOUND', 'CURRENT', 'SCRATCHED', 'REPLACED', 'SEGMENT')) NOT VALID;

-- SQLITE
DROP INDEX generation_by_volser;
DROP INDEX generation_unsurveyed;
DROP INDEX generation_found;
DROP INDEX generation_uncopied;
ALTER TABLE generation RENAME COLUMN state TO former_state;
ALTER TABLE generation ADD COLUMN state TEXT NOT NULL DEFAULT 'DRAFT'
  CHECK (state IN ('DRAFT', 'STAGED', 'FOUND', 'CURRENT', 'SCRATCHED', 'REPLACED', 'SEGMENT'));
UPDATE generation SET state = former_state;
ALTER TABLE generation DROP COLUMN former_state;
CREATE INDEX generation_by_volser ON generation (volser, state, held_since);
CREATE INDEX generation_unsurveyed ON generation (state, created) WHERE digest IS NULL;
CREATE INDEX generation_found ON generation (volser) WHERE state = 'FOUND';
CREATE INDEX generation_uncopied ON generation (volser) WHERE state = 'CURRENT' AND NOT copied;
