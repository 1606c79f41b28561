package dev.capstan.host.ftp;

import dev.capstan.api.Access;
import dev.capstan.api.CapstanException;
import dev.capstan.api.Role;
import io.netty.buffer.ByteBufAllocator;
import java.io.IOException;
import java.net.Inet4Address;
import java.util.List;
import java.util.function.Function;
import javax.net.ssl.SSLEngine;
import org.jspecify.annotations.Nullable;

/** The commands of a client that has signed in, and what they have set. */
final class SiteCommands implements AutoCloseable {
  private final ControlConnection control;
  private final Login login;
  private final Protection protection;
  private final Services services;
  private final Uploads uploads;
  private final PortRange passivePorts;
  private final ByteBufAllocator memory;
  private final String address;
  private final SiteParameters site = new SiteParameters();
  private Representation wire = Representation.DEFAULT;
  private FtpPath folder = FtpPath.ROOT;
  private @Nullable DataPort port;
  private @Nullable Sized sized;
  private boolean lastWasCut;

  /** What SIZE has just measured. A RETR that follows sends that, even if a newer one has come. */
  private record Sized(Request request, Download download) {}

  SiteCommands(
      ControlConnection control,
      Login login,
      Protection protection,
      Services services,
      Uploads uploads,
      PortRange passivePorts,
      ByteBufAllocator memory) {
    this.control = control;
    this.login = login;
    this.protection = protection;
    this.services = services;
    this.uploads = uploads;
    this.passivePorts = passivePorts;
    this.memory = memory;
    address = control.client().getHostAddress();
  }

  Reply answer(Command command) {
    Sized before = sized;
    boolean afterCut = lastWasCut;
    sized = null;
    lastWasCut = false;
    return switch (command.verb()) {
      case "TYPE", "MODE", "STRU" -> {
        wire = wire.after(command);
        yield new Reply(200, wire.toString());
      }
      case "SITE" -> site(command);
      case "PWD", "XPWD" -> new Reply(257, "\"" + folder + "\" is the current folder");
      case "CWD", "XCWD" -> changeTo(command.required());
      case "CDUP", "XCUP" -> changeTo("..");
      case "PORT", "EPRT" -> {
        close();
        port = DataPort.active(control, memory, DataAddress.port(command, control.client()));
        yield new Reply(200, "The data connection will go to port " + port.port());
      }
      case "PASV", "EPSV" -> passive(command);
      case "STOR", "APPE" -> recorded(command, request -> store(command, request, before));
      case "RETR" -> recorded(command, request -> retrieve(request, before));
      case "LIST", "NLST" -> list(command);
      case "SIZE" -> size(command);
      case "ABOR" -> {
        close();
        yield afterCut ? new Reply(226, "Aborted") : new Reply(225, "No transfer was running");
      }
      case "STAT" ->
          command.argument().isBlank()
              ? new Reply(211, wire + ", in " + folder)
              : new Reply(502, "use LIST");
      case "REST" ->
          command.required().equals("0")
              ? new Reply(350, "From the start")
              : new Reply(504, "a transfer cannot be resumed; start it again");
      case "ALLO", "ACCT" -> new Reply(202, "Not needed here");
      case "DELE", "RMD", "XRMD", "RNFR", "RNTO" ->
          new Reply(
              550,
              "nothing is deleted or renamed over FTP; the tape management system, or tape:volume-scratch, frees a volume");
      case "MKD", "XMKD" -> new Reply(550, "there are no folders to make; give the whole name");
      default ->
          new Reply(502, CapstanException.shortened(command.verb() + " is not served; try HELP"));
    };
  }

  private Reply site(Command command) {
    List<String> passedOver = site.take(command.required());
    return new Reply(
        200,
        "SITE is accepted"
            + (passedOver.isEmpty() ? "" : "; passed over " + String.join(" ", passedOver)));
  }

  private Reply changeTo(String path) {
    folder = folder.changeTo(path);
    return new Reply(250, "The folder is " + folder);
  }

  private Reply passive(Command command) {
    boolean extended = command.verb().equals("EPSV");
    if (extended && command.argument().strip().equalsIgnoreCase("ALL")) {
      return new Reply(200, "OK");
    }
    if (!extended && !(control.server() instanceof Inet4Address)) {
      throw new Refusal(425, "over IPv6, use EPSV");
    }
    close();
    port = DataPort.passive(control, memory, passivePorts);
    int number = port.port();
    return extended
        ? new Reply(229, "Entering Extended Passive Mode (|||" + number + "|)")
        : new Reply(
            227,
            "Entering Passive Mode ("
                + control.server().getHostAddress().replace('.', ',')
                + ","
                + (number >> 8)
                + ","
                + (number & 0xFF)
                + ")");
  }

  private Request request(Access.Caller caller, String path) {
    return new Request(caller, address, folder.resolve(path), wire, site);
  }

  /** The trail has the outcome before the client does. */
  private Reply recorded(Command command, Function<Request, Reply> work) {
    Access.Caller caller = login.caller();
    String path = command.required();
    Reply reply = Session.attempt(command.verb(), () -> work.apply(request(caller, path)));
    services
        .access()
        .record(
            caller.name(),
            address,
            "FTP "
                + command.verb()
                + " "
                + path
                + (folder.equals(FtpPath.ROOT) ? "" : " in " + folder),
            reply.outcome());
    return reply;
  }

  private Reply transfer(Function<Transfer, Reply> work) {
    SSLEngine tls = protection.forData();
    if (port == null) {
      throw new Refusal(425, "send PORT or PASV first");
    }
    Transfer transfer = new Transfer(control, port, tls);
    port = null;
    Reply reply = transfer.perform(work);
    lastWasCut = reply.code() == 426;
    return reply;
  }

  private Reply store(Command command, Request request, @Nullable Sized before) {
    boolean append = command.verb().equals("APPE");
    // So curl resumes. A cut upload leaves nothing, so what it measured is an earlier data set.
    if (append && before != null && before.request().equals(request)) {
      throw new Refusal(
          504,
          "SIZE and then APPE would resume an upload, and add the end of this file to an earlier data set; send the file whole");
    }
    return transfer(data -> uploads.store(request, append, data));
  }

  private Reply retrieve(Request request, @Nullable Sized before) {
    return transfer(
        data -> {
          request.caller().require(Role.OPERATOR, "fetching");
          Download download =
              before != null && before.request().equals(request)
                  ? before.download()
                  : Download.of(request, services);
          try {
            return download.send(data.output(download.description()));
          } catch (IOException e) {
            throw Download.unsent(e);
          }
        });
  }

  private Reply list(Command command) {
    // Clients add the options of ls.
    Request request =
        request(login.caller(), command.argument().replaceFirst("^\\s*(-\\w+(\\s+|$))+", ""));
    return transfer(
        data ->
            new Listing(request, services, command.verb().equals("NLST") ? folder : null, data)
                .send());
  }

  private Reply size(Command command) {
    Request request = request(login.caller(), command.required());
    Download download = Download.of(request, services);
    long size = download.size();
    sized = new Sized(request, download);
    return new Reply(213, Long.toString(size));
  }

  /** Gives up the data connection that was arranged. */
  @Override
  public void close() {
    if (port != null) {
      port.close();
      port = null;
    }
  }
}
