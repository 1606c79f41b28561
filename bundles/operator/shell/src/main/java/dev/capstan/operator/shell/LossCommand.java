package dev.capstan.operator.shell;

import dev.capstan.api.Recovery;
import dev.capstan.api.Role;
import dev.capstan.support.command.OptionsAnywhere;
import dev.capstan.support.command.RequiresRole;
import dev.capstan.support.command.TapeCommand;
import dev.capstan.support.text.Table;
import java.util.stream.Stream;
import org.apache.karaf.shell.api.action.Argument;
import org.apache.karaf.shell.api.action.Command;
import org.apache.karaf.shell.api.action.Completion;
import org.apache.karaf.shell.api.action.Option;
import org.apache.karaf.shell.api.action.Parsing;
import org.apache.karaf.shell.api.action.lifecycle.Reference;
import org.apache.karaf.shell.api.action.lifecycle.Service;
import org.jspecify.annotations.Nullable;

@Service
@Parsing(OptionsAnywhere.class)
@RequiresRole(Role.VIEWER)
@Command(
    scope = "tape",
    name = "loss",
    description =
        "Says what losing a backstore or a cartridge would cost, and which jobs to rerun.",
    detailedDescription = "Example: tape:loss lto --cartridge CAP001L8")
public final class LossCommand extends TapeCommand {
  @Argument(
      name = "backstore",
      required = true,
      description = "The backstore that is lost, or that has the lost cartridge.")
  @Completion(NameCompleter.OfBackstores.class)
  private String backstore = "";

  @Option(
      name = "--cartridge",
      description = "Supposes that only this cartridge of the backstore is lost.")
  private @Nullable String cartridge;

  @Reference private Recovery recovery;

  @Override
  protected void run() {
    Recovery.Loss loss = recovery.loss(backstore, cartridge);
    Table safe = new Table("VOLSER", "STILL IN");
    loss.survivors().forEach(each -> safe.row(each.volser(), each.copies()));
    Table lost = new Table("LOST", "DATA SETS", "JOB", "WRITTEN", "OLDER GENERATIONS");
    loss.casualties()
        .forEach(
            each ->
                lost.row(each.volser(), each.datasets(), each.job(), each.written(), each.older()));
    Table reruns = new Table("RERUN IN THIS ORDER", "RAN", "VOLSERS");
    loss.reruns().forEach(each -> reruns.row(each.job(), each.ran(), each.volsers()));
    show(
        loss,
        () -> {
          Stream.of(safe, lost, reruns)
              .filter(table -> !table.isEmpty())
              .forEach(
                  table -> {
                    table.print(System.out);
                    say("");
                  });
          say(
              loss.surviving()
                  + " volume(s) would survive, and "
                  + loss.lost()
                  + " would be lost.");
        });
  }
}
