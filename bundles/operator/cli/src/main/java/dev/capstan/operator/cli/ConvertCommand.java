package dev.capstan.operator.cli;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNullElse;

import dev.capstan.engine.offline.PolicySummary;
import dev.capstan.operator.cli.parmlib.Parmlib;
import dev.capstan.operator.cli.parmlib.ParmlibConversion;
import dev.capstan.operator.cli.parmlib.SystemSymbols;
import dev.capstan.tape.OutputFile;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
    name = "convert",
    description = "Converts another product's configuration.",
    synopsisSubcommandLabel = "COMMAND")
final class ConvertCommand {
  @Command(
      name = "parmlib",
      description = "Makes a site.yaml from a CA Vtape or CA Cloud Storage parameter library.")
  void parmlib(
      @Parameters(
              arity = "1..*",
              paramLabel = "SOURCE",
              description =
                  "The library's members, or folders of them. Of several members with one name, the first is used.")
          List<Path> sources,
      @Option(
              names = "--out",
              paramLabel = "FILE",
              defaultValue = "site.yaml",
              description =
                  "The file to write. The default is site.yaml. A file that exists is backed up first.")
          Path out,
      @Option(
              names = "--member",
              paramLabel = "NAME",
              description = "Chooses the member with the <ParmlibDirectory>, if several have one.")
          @Nullable String member,
      @Option(
              names = "--symbol",
              paramLabel = "NAME=VALUE",
              description = "Gives a system symbol its value, as in SYSNAME=SYS1.")
          @Nullable List<String> symbols)
      throws IOException {
    ParmlibConversion site =
        new ParmlibConversion(
            new Parmlib(
                sources, member, new SystemSymbols(requireNonNullElse(symbols, List.of()))));
    if (Files.isRegularFile(out)) {
      Path backup =
          IntStream.iterate(1, n -> n + 1)
              .mapToObj(n -> Path.of(out + "." + n + ".bak"))
              .filter(name -> !Files.exists(name, LinkOption.NOFOLLOW_LINKS))
              .findFirst()
              .orElseThrow();
      OutputFile.write(backup, false, stream -> Files.copy(out, stream));
      System.out.println("The old " + out + " is kept as " + backup);
    }
    OutputFile.write(out, true, stream -> stream.write(site.text().getBytes(UTF_8)));
    PolicySummary policy = site.policy();
    System.out.println(
        out
            + " is written: "
            + policy.pools()
            + " pool(s), "
            + policy.drives()
            + " drive(s), "
            + policy.groups()
            + " group(s), "
            + policy.filters()
            + " filter(s). "
            + site.leftOver()
            + " attribute(s) have no meaning here, and are kept as comments.");
    System.out.println(
        "It needs the backstore(s) "
            + String.join(", ", policy.backstores())
            + ". Try it with 'capstan check "
            + out
            + "'.");
  }
}
