package dev.capstan.engine.dataset;

import static java.util.Objects.requireNonNull;

import dev.capstan.api.CapstanException;
import dev.capstan.api.CapstanException.Reason;
import dev.capstan.api.VolumeName;
import dev.capstan.engine.catalog.Catalog;
import dev.capstan.engine.catalog.DataSetTable;
import dev.capstan.engine.catalog.Tables;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashSet;
import java.util.List;
import java.util.Locale;
import java.util.NavigableMap;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * Generation data groups. A group needs no defining: its generations are the private data sets
 * named BASE.GnnnnVnn. Thread-safe.
 */
final class GenerationGroups {
  private static final Pattern RELATIVE = Pattern.compile("(.+)\\(([+-]\\d{1,3}|0)\\)");
  private static final Pattern ABSOLUTE = Pattern.compile("G(\\d{4})V\\d\\d");
  private static final int LONGEST_BASE = 35;
  private static final int LAST = 9999;
  private static final int BATCH = 500;

  /** Numbers start again after G9999. As on z/OS, that is looked for from G9000 on. */
  private static final int NEAR_THE_END = 9000;

  private final Catalog catalog;
  private final Set<String> beingWritten = new HashSet<>();

  GenerationGroups(Catalog catalog) {
    this.catalog = catalog;
  }

  private record Generation(int number, String dsn, Instant written) {}

  private record Relative(String base, int offset) {
    static Optional<Relative> in(String name) {
      Matcher form = RELATIVE.matcher(name.strip());
      if (!form.matches() && name.strip().matches(".+\\(\\w*\\)")) {
        throw new CapstanException(
            Reason.INVALID,
            "'"
                + name
                + "' names no generation: write (0), (-1) or (+1). A member has no name of its own on tape");
      }
      if (!form.matches()) {
        return Optional.empty();
      }
      String base = new VolumeName(form.group(1), 1).dsn();
      if (base.length() > LONGEST_BASE) {
        throw new CapstanException(
            Reason.INVALID,
            "the name of a generation data group has at most " + LONGEST_BASE + " characters");
      }
      return Optional.of(new Relative(base, Integer.parseInt(form.group(2))));
    }

    String named(int number) {
      return String.format(Locale.ROOT, "%s.G%04dV00", base, (number - 1) % LAST + 1);
    }
  }

  /** A name to write under, which no other write on this node gets until it is closed. */
  final class Claim implements AutoCloseable {
    private final String dsn;
    private final boolean isNew;

    private Claim(String dsn, boolean isNew) {
      this.dsn = dsn;
      this.isNew = isNew;
    }

    String dsn() {
      return dsn;
    }

    /** In the transaction that publishes it. Another node may have taken the number meanwhile. */
    void confirm(Tables tables) {
      if (isNew) {
        tables.dataSets().lock(dsn);
        if (tables.dataSets().named(dsn, DataSetTable.Cursor.START, 1).stream()
            .anyMatch(part -> part.labels().dsn().equals(dsn))) {
          throw new CapstanException(
              Reason.BUSY,
              dsn + " has been written by another job; send it again, and it gets the next number");
        }
      }
    }

    @Override
    public void close() {
      if (isNew) {
        release(dsn);
      }
    }
  }

  static boolean isRelative(String name) {
    return Relative.in(name).isPresent();
  }

  /** Any other name stays as it is, in upper case. */
  String resolve(String name) {
    Relative relative = Relative.in(name).orElse(null);
    if (relative == null) {
      return new VolumeName(name.strip(), 1).dsn();
    }
    List<Generation> all = generations(relative.base());
    if (relative.offset() > 0) {
      return relative.named(newest(all) + relative.offset());
    }
    if (-relative.offset() >= all.size()) {
      throw new CapstanException(
          Reason.NOT_FOUND,
          "there is no "
              + name.strip().toUpperCase(Locale.ROOT)
              + ": the group has "
              + all.size()
              + " generation(s), and (+1) writes the next");
    }
    return all.get(all.size() - 1 + relative.offset()).dsn();
  }

  Claim claim(String name) {
    Relative relative = Relative.in(name).filter(each -> each.offset() > 0).orElse(null);
    if (relative == null) {
      return new Claim(resolve(name), false);
    }
    // Taken first, so that a write which ends meanwhile is in one of the two.
    Set<String> taken = new HashSet<>(inUse());
    List<Generation> all = generations(relative.base());
    for (int number = newest(all) + relative.offset(); ; number++) {
      String dsn = relative.named(number);
      if (all.stream().anyMatch(each -> each.dsn().equals(dsn))) {
        throw new CapstanException(
            Reason.CONFLICT,
            "the numbers have come round to "
                + dsn
                + ", which exists; scratch it, or start another group");
      }
      if (!taken.contains(dsn) && take(dsn)) {
        return new Claim(dsn, true);
      }
    }
  }

  private synchronized Set<String> inUse() {
    return Set.copyOf(beingWritten);
  }

  private synchronized boolean take(String dsn) {
    return beingWritten.add(dsn);
  }

  private synchronized void release(String dsn) {
    beingWritten.remove(dsn);
  }

  private static int newest(List<Generation> all) {
    return all.isEmpty() ? 0 : all.get(all.size() - 1).number();
  }

  /** The oldest first, each in its highest version. */
  private List<Generation> generations(String base) {
    NavigableMap<Integer, Generation> found = catalog.read(tables -> byNumber(tables, base));
    List<Generation> all = new ArrayList<>(found.values());
    if (!found.isEmpty() && found.lastKey() >= NEAR_THE_END) {
      Instant highest = requireNonNull(found.lastEntry()).getValue().written();
      all.sort(
          Comparator.comparing(
              each -> each.number() < LAST / 2 && each.written().isAfter(highest)));
    }
    return all;
  }

  private static NavigableMap<Integer, Generation> byNumber(Tables tables, String base) {
    NavigableMap<Integer, Generation> found = new TreeMap<>();
    DataSetTable.Cursor at = DataSetTable.Cursor.START;
    List<DataSetTable.Part> batch;
    do {
      batch = tables.dataSets().named(base + ".G", at, BATCH);
      for (DataSetTable.Part part : batch) {
        String dsn = part.labels().dsn();
        Matcher last = ABSOLUTE.matcher(dsn.substring(base.length() + 1));
        if (last.matches()) {
          int number = Integer.parseInt(last.group(1));
          found.put(number, new Generation(number, dsn, part.written()));
        }
        at = part.place();
      }
    } while (batch.size() == BATCH);
    return found;
  }
}
