package dev.capstan.operator.cli;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.capstan.api.CapstanException;
import dev.capstan.support.text.Json;
import dev.capstan.support.text.Table;
import java.io.IOException;
import java.nio.file.Path;
import java.security.GeneralSecurityException;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.Callable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.ParentCommand;

/** The commands that create, start and stop a site. */
final class SiteCommands {
  private static final int STOPPED = 3;

  private SiteCommands() {}

  @Command(name = "init", description = "Creates a home with the default site and new secrets.")
  static final class Init implements Callable<Integer> {
    @ParentCommand private Main main;

    @Option(
        names = "--port-offset",
        paramLabel = "N",
        description = "Adds N to every port, so that several sites can run on one machine.")
    private int portOffset;

    @Override
    public Integer call() throws IOException, GeneralSecurityException {
      Home home = main.home();
      if (home.isInitialised()) {
        throw new CapstanException(
            CapstanException.Reason.CONFLICT,
            home.root() + " is a home already, and is left as it is; give another --home");
      }
      new HomeSetup(home).init(portOffset);
      System.out.println(
          "Created " + home.root() + ". Its policy is etc/site.yaml; 'capstan start' starts it.");
      return 0;
    }
  }

  @Command(
      name = "start",
      description = "Starts the site, and returns when it serves. Does init if needed.")
  static final class Start implements Callable<Integer> {
    @ParentCommand private Main main;

    @Override
    public Integer call() throws IOException, GeneralSecurityException {
      List<String> warnings = new ServerProcess(main.home()).start();
      warnings.forEach(warning -> System.err.println("Warning: " + warning));
      ApiClient api = new ApiClient(main.home());
      MissingPluginCheck.check(api);
      System.out.println(
          "Capstan serves "
              + main.home().root()
              + " at "
              + api.url()
              + (warnings.isEmpty() ? "" : ", with " + warnings.size() + " warning(s)")
              + ". Try 'capstan shell tape:status'.");
      return 0;
    }
  }

  /** Only prepares. The script then becomes the server itself, so that signals reach it. */
  @Command(name = "run", description = "Runs the site in the foreground, until Ctrl-C or SIGTERM.")
  static final class Run implements Callable<Integer> {
    @ParentCommand private Main main;

    @Override
    public Integer call() throws IOException, GeneralSecurityException {
      ServerProcess server = new ServerProcess(main.home());
      Path arguments = server.prepare();
      server.recordProcess(Long.getLong("capstan.pid"));
      System.err.println(
          "Capstan is starting on " + main.home().root() + "; its log is log/capstan.log there.");
      System.out.println("@" + arguments);
      return 0;
    }
  }

  @Command(
      name = "stop",
      description = "Lets hosts finish, unloads every drive, and stops the site.")
  static final class Stop implements Callable<Integer> {
    @ParentCommand private Main main;

    @Override
    public Integer call() throws IOException {
      System.out.println(
          new ServerProcess(main.home()).stop() ? "Stopped." : "It was not running.");
      return 0;
    }
  }

  @Command(
      name = "status",
      description = "Says whether the site runs, and where. Exits with 3 if it is stopped.")
  static final class Status implements Callable<Integer> {
    @ParentCommand private Main main;

    @Option(names = "--json", description = "Prints JSON.")
    private boolean json;

    @Override
    public Integer call() throws IOException {
      Home home = main.home();
      Optional<ProcessHandle> process = new ServerProcess(home).process();
      ObjectNode status = Json.MAPPER.createObjectNode().put("state", "stopped");
      if (process.isPresent()) {
        ApiClient api = new ApiClient(home);
        status
            .put("state", api.tryStatus().isPresent() ? "running" : "starting")
            .put("pid", process.get().pid());
        for (Home.Listener listener : home.listeners()) {
          status.put(
              listener.name(), listener.equals(Home.HTTP) ? api.url() : home.endpoint(listener));
        }
      }
      Table table = new Table().row("home", home.root());
      status.properties().forEach(field -> table.row(field.getKey(), field.getValue().asText()));
      if (json) {
        System.out.println(status);
      } else {
        table.print(System.out);
      }
      return process.isPresent() ? 0 : STOPPED;
    }
  }
}
