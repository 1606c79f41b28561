package dev.capstan.operator.cli;

import dev.capstan.api.CapstanException;
import dev.capstan.api.DataForm;
import dev.capstan.api.DataSets;
import dev.capstan.support.text.Table;
import dev.capstan.support.text.TransferSummary;
import dev.capstan.tape.OutputFile;
import dev.capstan.tape.dataset.DataSetExtraction;
import dev.capstan.tape.dataset.MemberReader;
import dev.capstan.tape.image.BlockMemory;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.concurrent.Callable;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;
import picocli.CommandLine.ParentCommand;

@Command(
    name = "extract",
    description = "Writes a data set, a member or one tape file, as blocks, records or text.")
final class ExtractCommand implements Callable<Integer> {
  @Parameters(
      arity = "2..*",
      paramLabel = "FILE",
      description = "The image of each volume in order, and last the file to write.")
  private List<Path> files = List.of();

  @Option(
      names = "--mode",
      paramLabel = "MODE",
      description =
          "The form of the output: binary has the blocks as they are, rdw has a descriptor before each record, and text has a line for each record.")
  private String mode = "binary";

  @Option(
      names = "--code-page",
      paramLabel = "NAME",
      description = "The code page of the text on the tape. The default is IBM037.")
  private @Nullable String codePage;

  @Option(names = "--trim", description = "Leaves out the blanks at the end of each line.")
  private boolean trim;

  @Option(names = "--overwrite", description = "Replaces the file to write if it exists.")
  private boolean overwrite;

  @Option(
      names = "--member",
      paramLabel = "NAME",
      description =
          "Writes only this member of an IEBCOPY unload or an XMIT file. FILE may then be an XMIT file itself.")
  private @Nullable String member;

  @Mixin private DataSetOptions source = new DataSetOptions();

  @ParentCommand private ImageCommands group;

  @Override
  public Integer call() throws IOException {
    List<Path> images = files.subList(0, files.size() - 1);
    Path out = files.get(files.size() - 1);
    for (Path image : images) {
      if (Files.exists(out) && Files.isSameFile(image, out)) {
        throw new CapstanException(
            CapstanException.Reason.INVALID, out + " is one of the images; write to another file");
      }
    }
    DataForm form =
        new DataForm(
            DataForm.Mode.parse(mode), codePage, trim ? Set.of(DataForm.Liberty.TRIM) : Set.of());
    List<DataSets.Transfer> done = new ArrayList<>();
    OutputFile.write(out, overwrite, stream -> done.add(extract(images, form, stream)));
    done.get(0)
        .warnings()
        .forEach(warning -> System.err.println("Warning: " + Table.text(warning)));
    System.out.println(out + " is written from " + TransferSummary.summary(done.get(0)));
    return 0;
  }

  private DataSets.Transfer extract(List<Path> images, DataForm form, OutputStream out)
      throws IOException {
    if (member == null) {
      return source.read(
          images,
          group.keys(),
          new DataSetExtraction(source.dcb(), form, source.salvage(), out, BlockMemory.UNCOUNTED));
    }
    MemberReader members =
        new MemberReader(
            new MemberReader.Wanted(member, form, out), source.salvage(), BlockMemory.UNCOUNTED);
    return members.member(source.read(images, group.keys(), members));
  }
}
