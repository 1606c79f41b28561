-- Release 0.1.0 took a retention in governance mode for a lock. So each lock is passed on again.
UPDATE copy SET lock_due = 0
  WHERE attempt IS NOT NULL AND lock_due IS NULL
    AND generation IN (SELECT id FROM generation WHERE locked_until IS NOT NULL);
