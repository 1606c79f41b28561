package dev.capstan.host.iscsi.scsi;

/** Ends a command with sense data. An ordinary outcome, so it has no stack trace. */
public final class CheckCondition extends RuntimeException {
  private final SenseData sense;

  public CheckCondition(SenseData sense) {
    super(null, null, false, false);
    this.sense = sense;
  }

  public SenseData sense() {
    return sense;
  }
}
