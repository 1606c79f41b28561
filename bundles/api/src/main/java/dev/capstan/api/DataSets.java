package dev.capstan.api;

import java.io.InputStream;
import java.io.OutputStream;
import java.util.List;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.osgi.annotation.versioning.ProviderType;

/**
 * Data sets, whatever volumes they lie on. Thread-safe. Failures are {@link CapstanException}s, and
 * calls that wait stop when interrupted. Reading and writing take no drive.
 */
@ProviderType
public interface DataSets {
  /**
   * A data set on private volumes.
   *
   * @param dsn its whole name if a host or a writer gave it, and otherwise the label's
   * @param first what its first volume's labels say
   * @param problem why it cannot be read whole, going by its labels
   */
  record Found(
      String dsn,
      List<Volser> volsers,
      DataSet first,
      @Nullable String job,
      long blocks,
      long bytes,
      @Nullable String problem) {}

  /**
   * What a name led to.
   *
   * @param warnings what was assumed, and which other data sets may have the name
   */
  record Located(Found dataSet, List<String> warnings) {
    public Source source(Dcb dcb, boolean salvage) {
      return new Source(
          dataSet.volsers().subList(0, 1),
          Integer.toString(dataSet.first().number()),
          false,
          dcb,
          salvage);
    }
  }

  /** Some data sets, and the {@code after} for those that follow; null at the end. */
  record Listing(List<Found> items, @Nullable String next) {}

  /**
   * What to read.
   *
   * @param volsers the first; the rest are found by their labels unless they are given too
   * @param which a number on the first volume, from 1, or a name
   * @param unlabelled the number counts tape files, and labels mean nothing
   * @param salvage give what there is of one that is incomplete, with warnings
   */
  record Source(List<Volser> volsers, String which, boolean unlabelled, Dcb dcb, boolean salvage) {}

  /**
   * What to write. The labels are IBM's.
   *
   * @param expires a date, {@link Expiry#PERMANENT}, or a five-digit code such as 98000
   * @param group null leaves it to the filters
   * @param volser the volume to append to; null takes a scratch volume
   */
  record Target(
      String dsn,
      Dcb dcb,
      @Nullable Expiry expires,
      @Nullable String job,
      @Nullable String dataClass,
      @Nullable String group,
      @Nullable Volser volser) {
    public Target {
      if (dataClass != null && !dataClass.matches("\\p{Print}{0,44}")) {
        throw new CapstanException(
            CapstanException.Reason.INVALID, "a data class is up to 44 printable ASCII characters");
      }
    }
  }

  /**
   * What was read or written.
   *
   * @param number its place on the first volume
   * @param records 0 when blocks were passed on with no format known
   * @param codePage null unless it was text
   */
  record Transfer(
      String dsn,
      List<Volser> volsers,
      int number,
      Dcb dcb,
      long blocks,
      long records,
      long bytes,
      @Nullable String codePage,
      List<String> warnings) {
    /** The same under another name, and with these warnings before its own. */
    public Transfer as(String name, List<String> earlier) {
      return new Transfer(
          name,
          volsers,
          number,
          dcb,
          blocks,
          records,
          bytes,
          codePage,
          Stream.concat(earlier.stream(), warnings.stream()).toList());
    }
  }

  /** The group that the filters choose, and how they came to it, in sentences. */
  record Routing(String group, String pool, boolean matched, List<String> steps) {}

  /**
   * In the order of their names. A pattern with no wildcard is a name, and also finds those that
   * may have it, going by the last 17 characters that a label keeps.
   */
  Listing find(DsnPattern pattern, @Nullable String after, int limit);

  /**
   * The one data set that a name means: the newest that is known to have it, or else the only one
   * whose label fits. The name is the true one or the label's 17 characters, in either case.
   *
   * @throws CapstanException {@code NOT_FOUND}, or {@code CONFLICT} with the candidates if only the
   *     labels fit and they cannot be told apart
   */
  Located locate(String dsn);

  /**
   * The whole name, in upper case, that a name has now. {@code BASE(0)} is the newest generation of
   * a group, {@code BASE(-1)} the one before, and {@code BASE(+1)} the next. {@link #locate} and
   * {@link #write} take such names too, and writers of {@code (+1)} never get the same number.
   */
  String resolve(String dsn);

  /** The code page that {@link #read} will use for text. */
  String codePage(Volser volser, DataForm form);

  /** Recalls as needed. What the labels show to be wrong fails before the first byte. */
  Transfer read(Source source, DataForm form, OutputStream out, Progress progress);

  /** Reads an IEBCOPY unload or an XMIT file through, and fails unless it is whole. */
  Member.Listing members(Source source, Progress progress);

  /**
   * Reads one of {@link #members}, named in either case. Text is in IBM037 unless the form says
   * otherwise. What has been written is the whole member only if the call returns.
   */
  Transfer readMember(
      Source source, String member, DataForm form, OutputStream out, Progress progress);

  /** Durable on return. After a failure or a crash, every volume is as it was. */
  Transfer write(Target target, DataForm form, InputStream in, Progress progress);

  /**
   * Adds records to a data set that is the last on its last volume, under the promises of {@link
   * #write}. The answer counts what was added, and names the volumes that were written.
   *
   * @param dcb the format of the new records, as far as it is known; it must fit the data set's
   */
  Transfer append(Found dataSet, Dcb dcb, DataForm form, InputStream in, Progress progress);

  /** Changes nothing. */
  Routing route(@Nullable String dsn, @Nullable String dataClass);
}
