package dev.capstan.tape.dataset;

import dev.capstan.api.Member;
import java.io.IOException;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** Takes the records of an IEBCOPY unload or an XMIT file, and opens its members as they pass. */
interface ArchiveReader extends RecordSink {
  /** What a data set or a member is, going by its first record. */
  static Optional<Member.Archive> recognise(byte[] bytes, int at, int length) {
    return XmitReader.startsIn(bytes, at, length)
        ? Optional.of(Member.Archive.XMIT)
        : UnloadReader.startsIn(bytes, at, length)
            ? Optional.of(Member.Archive.IEBCOPY)
            : Optional.empty();
  }

  static ArchiveReader of(Member.Archive format, MemberScope scope) {
    return format == Member.Archive.XMIT ? new XmitReader(scope) : new UnloadReader(scope);
  }

  /** Fails unless it has been given all of its records. */
  void finish() throws IOException;

  /** Those that have been read whole, each followed by the members inside it. */
  List<Member> members();

  default @Nullable String sentAs() {
    return null;
  }
}
