package dev.capstan.operator.shell;

import static java.util.stream.Collectors.toSet;

import dev.capstan.api.DataForm;
import dev.capstan.api.DataSets;
import dev.capstan.api.Dcb;
import dev.capstan.support.command.TapeCommand;
import dev.capstan.support.text.TransferSummary;
import java.util.stream.Stream;
import org.apache.karaf.shell.api.action.Completion;
import org.apache.karaf.shell.api.action.Option;
import org.apache.karaf.shell.api.action.lifecycle.Reference;
import org.apache.karaf.shell.support.completers.StringsCompleter;
import org.jspecify.annotations.Nullable;

/** What reading and writing a data set share: its format on the tape, and its form off it. */
abstract class AbstractDataSetCommand extends TapeCommand {
  @Option(
      name = "--mode",
      description =
          "The form of the file: binary has the blocks as they are, rdw has a descriptor before each record, and text has a line for each record.")
  @Completion(
      value = StringsCompleter.class,
      values = {"binary", "rdw", "text"})
  private String mode = "binary";

  @Option(
      name = "--code-page",
      description = "The code page of the text on the tape. The default is IBM037.")
  private @Nullable String codePage;

  @Option(name = "--recfm", description = "The record format, such as FB or VBS.")
  private @Nullable String recfm;

  @Option(name = "--lrecl", description = "The record length in bytes.")
  private @Nullable Integer lrecl;

  @Option(name = "--blksize", description = "The block size in bytes.")
  private @Nullable Integer blksize;

  @Reference DataSets dataSets;

  abstract boolean allows(DataForm.Liberty liberty);

  final Dcb dcb() {
    return new Dcb(recfm, lrecl, blksize);
  }

  final DataForm form() {
    return new DataForm(
        DataForm.Mode.parse(mode),
        codePage,
        Stream.of(DataForm.Liberty.values()).filter(this::allows).collect(toSet()));
  }

  final void report(String verb, DataSets.Transfer done) {
    show(
        done,
        () -> {
          say(verb + " " + TransferSummary.summary(done));
          done.warnings().forEach(warning -> say("Warning: " + warning));
        });
  }
}
