package dev.capstan.support.command;

import dev.capstan.api.Confinement;
import org.apache.karaf.shell.api.action.Option;

/** A command that makes a token or enrols a key. */
public abstract class ConfiningCommand extends TapeCommand {
  @Option(
      name = "--pools",
      description = "Confines it to the volumes of these pools, with commas between them.")
  private String pools = "";

  @Option(name = "--dsn", description = "Confines it to the data sets that match these patterns.")
  private String patterns = "";

  @Option(name = "--read-only", description = "Confines it to reading.")
  private boolean readOnly;

  protected final Confinement confinement() {
    return Confinement.parse(pools, patterns, readOnly);
  }
}
