package dev.capstan.host.ftp;

import java.io.InputStream;
import java.io.OutputStream;

/** How data looks on the data connection, as TYPE, MODE and STRU have set it. */
record Representation(Type type, boolean blockMode, boolean recordStructure) {
  static final Representation DEFAULT = new Representation(Type.ASCII, false, false);

  /** The types of RFC 959. */
  enum Type {
    ASCII,
    EBCDIC,
    IMAGE
  }

  /** After one of the three commands. */
  Representation after(Command command) {
    return switch (command.verb() + " " + command.code()) {
      case "TYPE A", "TYPE A N" -> new Representation(Type.ASCII, blockMode, recordStructure);
      case "TYPE E", "TYPE E N" -> new Representation(Type.EBCDIC, blockMode, recordStructure);
      case "TYPE I", "TYPE L 8" -> new Representation(Type.IMAGE, blockMode, recordStructure);
      case "MODE S" -> new Representation(type, false, recordStructure);
      case "MODE B" -> new Representation(type, true, recordStructure);
      case "STRU F" -> new Representation(type, blockMode, false);
      case "STRU R" -> new Representation(type, blockMode, true);
      default -> throw new Refusal(504, "use TYPE A, E or I, MODE S or B, and STRU F or R");
    };
  }

  /** Whether the ends of records are marked apart from the data. z/OS does so in any block mode. */
  boolean marksRecords() {
    return blockMode || recordStructure;
  }

  /** Whether the bytes of a file pass as they are. */
  boolean isPlain() {
    return type == Type.IMAGE && !marksRecords();
  }

  RecordReader reader(InputStream in, RecordReader.AfterEnd after) {
    return blockMode
        ? new BlockReader(in, after)
        : recordStructure ? new EscapeReader(in, after) : new StreamReader(in, type == Type.EBCDIC);
  }

  RecordWriter writer(OutputStream out) {
    return new RecordWriter(this, out);
  }

  @Override
  public String toString() {
    return "TYPE "
        + type.name().charAt(0)
        + ", MODE "
        + (blockMode ? "B" : "S")
        + ", STRU "
        + (recordStructure ? "R" : "F");
  }
}
