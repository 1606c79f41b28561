package dev.capstan.host.ftp;

import dev.capstan.api.Access;
import dev.capstan.api.Confinement;

/** One command that reaches the site, with what its session had set by then. */
record Request(
    Access.Caller caller, String address, FtpPath path, Representation wire, SiteParameters site) {

  Confinement limits() {
    return caller.confinement();
  }

  /** An image is no text, and has no lines. */
  void requireBinary() {
    if (wire.type() == Representation.Type.ASCII
        || (wire.type() == Representation.Type.EBCDIC && !wire.marksRecords())) {
      throw new Refusal(504, "a tape image would be damaged in " + wire + "; use TYPE I (BINARY)");
    }
  }
}
