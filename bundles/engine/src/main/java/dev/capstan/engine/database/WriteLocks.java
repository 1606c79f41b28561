package dev.capstan.engine.database;

import java.util.Collection;
import java.util.List;
import java.util.SortedSet;
import java.util.TreeSet;

/**
 * The locks of one write: names, such as a volume's, or else the whole site. They are all taken
 * before its first statement and in the order of their names, so two writers cannot deadlock, and
 * all that a writer reads under a lock is current. A writer that asks for another lock later is
 * rolled back, and run again with that one too. SQLite has one writer at a time, but runs work
 * again in the same way, so that every test tries that.
 */
public final class WriteLocks {
  /** PostgreSQL has room for a few thousand locks in all. */
  private static final int MAX_NAMES = 1200;

  /** Ends an attempt that lacks a lock. */
  static final class Missing extends RuntimeException {
    Missing() {
      super(null, null, false, false);
    }
  }

  private final SortedSet<String> names = new TreeSet<>();
  private boolean site;
  private boolean taken;

  public void require(Collection<String> wanted) {
    if (!site && names.addAll(wanted)) {
      site = names.size() > MAX_NAMES;
      checkNotTaken();
    }
  }

  public void require(String name) {
    require(List.of(name));
  }

  /** Keeps every other writer out. For a change to the site as a whole, which is rare and brief. */
  public void requireSite() {
    if (!site) {
      site = true;
      checkNotTaken();
    }
  }

  private void checkNotTaken() {
    if (taken) {
      throw new Missing();
    }
  }

  public boolean areTaken() {
    return taken;
  }

  void setTaken(boolean now) {
    taken = now;
  }

  boolean isSite() {
    return site;
  }

  /** In the order in which they are taken. */
  SortedSet<String> names() {
    return names;
  }
}
