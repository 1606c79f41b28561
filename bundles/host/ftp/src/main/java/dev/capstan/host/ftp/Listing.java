package dev.capstan.host.ftp;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNullElse;

import dev.capstan.api.CapstanException;
import dev.capstan.api.DataSet;
import dev.capstan.api.DataSets;
import dev.capstan.api.DsnPattern;
import dev.capstan.api.Page;
import dev.capstan.api.Volser;
import dev.capstan.api.VolserFilter;
import dev.capstan.api.Volume;
import java.io.IOException;
import java.nio.charset.Charset;
import java.time.LocalDate;
import java.time.ZoneOffset;
import java.time.format.DateTimeFormatter;
import java.util.Locale;
import org.jspecify.annotations.Nullable;

/**
 * LIST and NLST. LIST has the columns of {@code ls -l}, which every client reads, with the format
 * as the owner and the first volser as the group.
 */
final class Listing {
  private static final int PAGE = 200;
  private static final DateTimeFormatter DATE =
      DateTimeFormatter.ofPattern("MMM dd  uuuu", Locale.ROOT);
  private static final LocalDate UNDATED = LocalDate.EPOCH;

  private final Request request;
  private final Services services;
  private final FtpPath path;

  /** Null for LIST. */
  private final @Nullable FtpPath namesFrom;

  private final Transfer transfer;
  private @Nullable RecordWriter lines;
  private long count;

  /** NLST gives names that work from the folder {@code namesFrom}. */
  Listing(Request request, Services services, @Nullable FtpPath namesFrom, Transfer transfer) {
    this.request = request;
    this.services = services;
    this.namesFrom = namesFrom;
    this.transfer = transfer;
    path = request.path();
  }

  Reply send() {
    try {
      switch (path.area()) {
        case DATA_SETS -> dataSets();
        case VOLUMES -> volumes();
        case TMS -> adapters();
      }
      if (count == 0 && !path.isFolder()) {
        throw new Refusal(550, "nothing matches " + path);
      }
      lines().finish();
    } catch (IOException e) {
      throw Download.unsent(e);
    }
    return new Reply(226, "Listed " + count);
  }

  private void dataSets() throws IOException {
    if (path.equals(FtpPath.ROOT) && namesFrom == null) {
      add("dr-xr-xr-x", "-", "-", 0, UNDATED, "tms");
      add("dr-xr-xr-x", "-", "-", 0, UNDATED, "volumes");
    }
    DsnPattern pattern =
        new DsnPattern(
            path.isFolder() || path.name().equals("*")
                ? path.prefix() + "/"
                : path.name().endsWith(")") ? services.dataSets().resolve(path.dsn()) : path.dsn());
    DataSets.Found previous = null;
    boolean repeated = false;
    String after = null;
    do {
      DataSets.Listing page = services.dataSets().find(pattern, after, PAGE);
      for (DataSets.Found each : page.items()) {
        boolean same = previous != null && previous.dsn().equals(each.dsn());
        if (previous != null && !same) {
          dataSet(previous, repeated);
        }
        previous = each;
        repeated = same;
      }
      after = page.next();
    } while (after != null);
    if (previous != null) {
      dataSet(previous, repeated);
    }
  }

  /** A name is listed once, as RETR would find it. */
  private void dataSet(DataSets.Found last, boolean repeated) throws IOException {
    DataSets.Found found = last;
    if (repeated) {
      try {
        found = services.dataSets().locate(last.dsn()).dataSet();
      } catch (CapstanException e) {
        if (e.reason() != CapstanException.Reason.CONFLICT
            && e.reason() != CapstanException.Reason.INVALID) {
          throw e;
        }
      }
    }
    if (services.confinement().reads(request.limits(), found)) {
      DataSet labels = found.first();
      add(
          "-r--r--r--",
          labels.recfm() == null
              ? "-"
              : labels.recfm() + "/" + labels.lrecl() + "/" + labels.blksize(),
          found.volsers().get(0).value(),
          found.bytes(),
          requireNonNullElse(labels.created(), UNDATED),
          found.dsn().startsWith(path.prefix())
              ? found.dsn().substring(path.prefix().length())
              : "'" + found.dsn() + "'");
    }
  }

  private void volumes() throws IOException {
    String stem = path.name().replaceFirst("\\..*", "");
    VolserFilter filter = path.isFolder() ? VolserFilter.all() : VolserFilter.parse(stem);
    String ending =
        path.name().matches(".*\\.\\w+") ? path.name().substring(stem.length()) : ".aws";
    Volser after = null;
    do {
      Page page = services.volumes().list(filter, Volume.State.PRIVATE, after, PAGE);
      for (Volume each : page.items()) {
        if (request.limits().covers(each)) {
          add(
              "-r--r--r--",
              requireNonNullElse(each.pool(), "-"),
              requireNonNullElse(each.group(), "-"),
              each.bytes(),
              each.written() == null
                  ? UNDATED
                  : LocalDate.ofInstant(each.written(), ZoneOffset.UTC),
              each.volser() + ending);
        }
      }
      after = page.next();
    } while (after != null);
  }

  private void adapters() throws IOException {
    for (String name : services.tms().names()) {
      if (!request.limits().narrows() && (path.isFolder() || name.equalsIgnoreCase(path.name()))) {
        add("--w--w--w-", "-", "-", 0, UNDATED, name);
      }
    }
  }

  private void add(String mode, String owner, String group, long size, LocalDate date, String name)
      throws IOException {
    String line;
    if (namesFrom == null) {
      line =
          String.format(
              Locale.ROOT,
              "%s 1 %-16s %-8s %14d %s %s",
              mode,
              owner.replace(' ', '_'),
              group,
              size,
              DATE.format(date),
              name);
    } else {
      line =
          path.folder().equals(namesFrom)
              ? name
              : new FtpPath(path.area(), path.prefix(), name).toString();
    }
    Representation wire = request.wire();
    byte[] bytes =
        line.replaceAll("\\p{Cc}", "?")
            .getBytes(
                wire.type() == Representation.Type.EBCDIC ? Charset.forName("IBM037") : UTF_8);
    lines().write(bytes, 0, bytes.length, true);
    count++;
  }

  /** A listing has lines whatever the type. */
  private RecordWriter lines() throws IOException {
    if (lines == null) {
      Representation wire = request.wire();
      lines = (wire.isPlain() ? Representation.DEFAULT : wire).writer(transfer.output("the list"));
    }
    return lines;
  }
}
