package dev.capstan.api;

import java.time.LocalDate;
import java.time.LocalDateTime;
import java.util.List;
import org.jspecify.annotations.Nullable;
import org.osgi.annotation.versioning.ProviderType;

/**
 * A member of a library that was unloaded, or the sequential data set of an XMIT file.
 *
 * @param name for one inside another member, the names from the outermost on, with dots between
 *     them
 * @param aliasOf the member whose data it shares
 * @param bytes those of its records, without descriptors
 * @param holds what it is, if it has members of its own
 */
@ProviderType
public record Member(
    String name,
    @Nullable String aliasOf,
    Dcb dcb,
    long records,
    long bytes,
    @Nullable Archive holds,
    @Nullable Statistics ispf) {
  /** A format that has members. */
  public enum Archive {
    IEBCOPY,
    XMIT;

    /** Such as {@code an XMIT file}. */
    public String inWords() {
      return this == XMIT ? "an XMIT file" : "an IEBCOPY unload";
    }
  }

  /**
   * What ISPF keeps in a directory entry. Its times are those of the system that wrote them.
   *
   * @param version with the modification level, such as {@code 01.05}
   */
  public record Statistics(
      String version,
      LocalDate created,
      LocalDateTime changed,
      long lines,
      long initialLines,
      long modifiedLines,
      String user) {}

  /**
   * All that a data set holds, in the order of its directory.
   *
   * @param sentAs the name that an XMIT file gives its data set
   * @param messages those that came with XMIT files; each is read as a member is
   */
  public record Listing(
      Archive format,
      @Nullable String sentAs,
      List<Member> items,
      List<Member> messages,
      List<String> warnings) {}
}
