package dev.capstan.host.rmt;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.net.InetSocketAddress;
import java.util.concurrent.Executor;
import java.util.regex.Pattern;
import org.apache.sshd.server.Environment;
import org.apache.sshd.server.ExitCallback;
import org.apache.sshd.server.channel.ChannelSession;
import org.apache.sshd.server.command.Command;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** The one program that a client can run. Its command line is only looked at, never executed. */
final class RmtCommand implements Command {
  private static final Logger LOG = LoggerFactory.getLogger(RmtCommand.class);
  private static final Pattern RMT = Pattern.compile("(\\S*/)?g?rmt(-\\w+)?");

  private final String commandLine;
  private final RmtDeviceOpener devices;
  private final Executor threads;
  private InputStream in = InputStream.nullInputStream();
  private OutputStream out = OutputStream.nullOutputStream();
  private OutputStream err = OutputStream.nullOutputStream();
  private @Nullable ExitCallback exit;

  RmtCommand(String commandLine, RmtDeviceOpener devices, Executor threads) {
    this.commandLine = commandLine;
    this.devices = devices;
    this.threads = threads;
  }

  @Override
  public void start(ChannelSession channel, Environment environment) {
    InetSocketAddress from = (InetSocketAddress) channel.getSession().getClientAddress();
    String host =
        "rmt "
            + channel.getSession().getAttribute(RmtServer.KEY).name()
            + " from "
            + from.getAddress().getHostAddress();
    threads.execute(
        () -> {
          int status = 1;
          try {
            if (RMT.matcher(commandLine.strip()).matches()) {
              new RmtSession(devices, host, in, out, err).serve(channel::isEofSignalled);
              status = 0;
            } else {
              err.write("capstan: this server runs nothing but rmt\n".getBytes(UTF_8));
              err.flush();
            }
          } catch (IOException e) {
            LOG.info("{} ended: {}", host, e.getMessage());
          } finally {
            requireNonNull(exit).onExit(status);
          }
        });
  }

  /** The session ends by itself when its streams close. An interrupt could cost unsynced data. */
  @Override
  public void destroy(ChannelSession channel) {}

  @Override
  public void setInputStream(InputStream stream) {
    in = stream;
  }

  @Override
  public void setOutputStream(OutputStream stream) {
    out = stream;
  }

  @Override
  public void setErrorStream(OutputStream stream) {
    err = stream;
  }

  @Override
  public void setExitCallback(ExitCallback callback) {
    exit = callback;
  }
}
