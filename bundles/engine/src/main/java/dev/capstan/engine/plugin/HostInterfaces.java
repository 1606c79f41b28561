package dev.capstan.engine.plugin;

import dev.capstan.api.CapstanException;
import dev.capstan.api.spi.HostInterface;
import dev.capstan.api.spi.LibraryHost;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.function.Function;

/** Asks the host interfaces how they are. One that does not answer at once is passed over. */
public final class HostInterfaces {
  private static final CallLimits AT_ONCE =
      CallLimits.of(CallPurpose.ANSWERING, Duration.ofSeconds(5));

  private final PluginRegistry<HostInterface> instances;

  public HostInterfaces(PluginRegistry<HostInterface> instances) {
    this.instances = instances;
    instances.greetWith(HostInterfaces::probe);
  }

  /** Brings what is shown of them up to date. */
  public void probe() {
    instances.serving().forEach(HostInterfaces::probe);
  }

  private static void probe(GuardedPlugin<HostInterface> host) {
    try {
      Optional<String> problem = host.call(AT_ONCE, HostInterface::problem);
      if (problem.isEmpty()) {
        host.answered(host.call(AT_ONCE, HostInterface::endpoint));
      } else {
        host.setProblem(CallPurpose.ANSWERING, problem.get());
      }
    } catch (IOException | CapstanException e) {
      host.setProblem(CallPurpose.ANSWERING, e.getMessage());
    }
  }

  /** The answers of all that serve libraries. */
  public <T> List<T> ask(Function<LibraryHost, List<T>> question) {
    List<T> answers = new ArrayList<>();
    for (GuardedPlugin<HostInterface> host : instances.serving()) {
      try {
        answers.addAll(
            host.call(
                AT_ONCE,
                plugin ->
                    plugin instanceof LibraryHost library
                        ? List.copyOf(question.apply(library))
                        : List.<T>of()));
      } catch (IOException e) {
        host.setProblem(CallPurpose.ANSWERING, e.getMessage());
      }
    }
    return answers;
  }
}
