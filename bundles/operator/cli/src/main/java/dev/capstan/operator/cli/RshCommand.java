package dev.capstan.operator.cli;

import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Callable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Parameters;
import picocli.CommandLine.ParentCommand;

/** What {@code bin/capstan-rsh} runs. */
@Command(
    name = "rsh",
    hidden = true,
    description = "Stands in for rsh, and reaches this home's rmt service.")
final class RshCommand implements Callable<Integer> {
  @ParentCommand private Main main;

  @Parameters(
      arity = "2..*",
      paramLabel = "HOST [-l USER] COMMAND",
      description = "As rsh takes them. Host and user are not used.")
  private List<String> words = new ArrayList<>();

  @Override
  public Integer call() throws IOException, InterruptedException {
    return new SshEndpoint(main.home(), Home.RMT).run(words.get(words.size() - 1));
  }
}
