package dev.capstan.operator.cli;

import dev.capstan.api.Member;
import dev.capstan.support.text.Json;
import dev.capstan.support.text.MemberTable;
import dev.capstan.support.text.Table;
import dev.capstan.tape.dataset.MemberReader;
import dev.capstan.tape.image.BlockMemory;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.Callable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;
import picocli.CommandLine.ParentCommand;

@Command(
    name = "members",
    description =
        "Lists the members of an IEBCOPY unload or an XMIT file, with their ISPF statistics.")
final class MembersCommand implements Callable<Integer> {
  @Parameters(
      arity = "1..*",
      paramLabel = "FILE",
      description = "An XMIT file, or the image of each volume in order.")
  private List<Path> files = List.of();

  @Option(names = "--json", description = "Prints JSON.")
  private boolean json;

  @Mixin private DataSetOptions source = new DataSetOptions();

  @ParentCommand private ImageCommands group;

  @Override
  public Integer call() throws IOException {
    MemberReader members = new MemberReader(null, source.salvage(), BlockMemory.UNCOUNTED);
    Member.Listing listing = members.listing(source.read(files, group.keys(), members));
    if (json) {
      System.out.println(Json.write(listing));
    } else {
      MemberTable.print(listing, System.out);
      listing.warnings().forEach(warning -> System.err.println("Warning: " + Table.text(warning)));
    }
    return 0;
  }
}
