package dev.capstan.host.rmt;

import dev.capstan.api.Access;
import dev.capstan.api.Drives;
import dev.capstan.api.Site;
import dev.capstan.api.Volumes;
import dev.capstan.api.spi.HostInterface;
import dev.capstan.api.spi.PluginProperties;
import java.io.IOException;
import java.security.PublicKey;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.TimeUnit;
import org.apache.sshd.common.AttributeRepository;
import org.apache.sshd.common.keyprovider.FileKeyPairProvider;
import org.apache.sshd.common.session.Session;
import org.apache.sshd.common.session.SessionHeartbeatController;
import org.apache.sshd.common.session.SessionListener;
import org.apache.sshd.core.CoreModuleProperties;
import org.apache.sshd.server.SshServer;
import org.apache.sshd.server.auth.pubkey.UserAuthPublicKeyFactory;
import org.apache.sshd.server.channel.ChannelSessionFactory;
import org.apache.sshd.server.forward.RejectAllForwardingFilter;
import org.apache.sshd.server.session.ServerSession;
import org.jspecify.annotations.Nullable;
import org.osgi.service.component.annotations.Activate;
import org.osgi.service.component.annotations.Component;
import org.osgi.service.component.annotations.ConfigurationPolicy;
import org.osgi.service.component.annotations.Deactivate;
import org.osgi.service.component.annotations.Reference;
import org.osgi.service.metatype.annotations.AttributeDefinition;
import org.osgi.service.metatype.annotations.Designate;
import org.osgi.service.metatype.annotations.ObjectClassDefinition;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** An SSH server that takes enrolled keys only, and offers no shell, subsystem or forwarding. */
@Component(
    name = "dev.capstan.host.rmt",
    property = PluginProperties.NAME + "=rmt",
    immediate = true,
    configurationPolicy = ConfigurationPolicy.REQUIRE)
@Designate(ocd = RmtServer.Config.class)
public final class RmtServer implements HostInterface {
  static final AttributeRepository.AttributeKey<RmtKeys.Key> KEY =
      new AttributeRepository.AttributeKey<>();

  private static final int MAX_CONNECTIONS = 2048;
  private static final Logger LOG = LoggerFactory.getLogger(RmtServer.class);

  /** The keys of {@code etc/dev.capstan.host.rmt.cfg}. */
  @ObjectClassDefinition(
      name = "Capstan rmt",
      description = "Serves the remote tape protocol over SSH.")
  public @interface Config {
    @AttributeDefinition(description = "The address to listen on. 0.0.0.0 lets other machines in.")
    String address() default "127.0.0.1";

    @AttributeDefinition(description = "The SSH port to listen on.")
    int port() default 8122;
  }

  private final SshServer ssh = SshServer.setUpDefaultServer();
  private final ExecutorService sessions =
      Executors.newCachedThreadPool(task -> new Thread(task, "capstan-rmt"));
  private final ScheduledExecutorService revocations =
      Executors.newSingleThreadScheduledExecutor(task -> new Thread(task, "capstan-rmt-keys"));
  private final PendingCloses pendingCloses = new PendingCloses();
  private final RmtKeys keys;
  private final String endpoint;
  private @Nullable String problem;

  @Activate
  @SuppressWarnings("FutureReturnValueIgnored") // The task reports its own failures.
  public RmtServer(
      Config config,
      @Reference Site site,
      @Reference Drives drives,
      @Reference Volumes volumes,
      @Reference Access access) {
    keys = new RmtKeys(site.home());
    endpoint = config.address().strip() + ":" + config.port();

    ssh.setHost(config.address().strip());
    ssh.setPort(config.port());
    ssh.setKeyPairProvider(new FileKeyPairProvider(site.home().resolve("secrets/rmt-host.key")));
    ssh.setUserAuthFactories(List.of(UserAuthPublicKeyFactory.INSTANCE));
    ssh.setPublickeyAuthenticator((user, key, session) -> authenticate(key, session));
    ssh.setChannelFactories(List.of(ChannelSessionFactory.INSTANCE));
    ssh.setForwardingFilter(RejectAllForwardingFilter.INSTANCE);
    ssh.setCommandFactory(
        (channel, command) ->
            new RmtCommand(
                command,
                new RmtDeviceOpener(
                    drives, volumes, access, channel.getSession().getAttribute(KEY), pendingCloses),
                sessions));
    CoreModuleProperties.TCP_NODELAY.set(ssh, true);
    CoreModuleProperties.SOCKET_BACKLOG.set(ssh, MAX_CONNECTIONS);
    CoreModuleProperties.MAX_AUTH_REQUESTS.set(ssh, 10);
    ssh.addSessionListener(new UnauthenticatedConnections());
    ssh.addSessionListener(
        new SessionListener() {
          @Override
          public void sessionCreated(Session session) {
            if (ssh.getActiveSessions().size() > MAX_CONNECTIONS) {
              session.close(true);
            }
          }
        });
    CoreModuleProperties.AUTH_TIMEOUT.set(ssh, Duration.ofSeconds(30));
    // A backup may be silent for hours. Heartbeats find the clients that are really gone.
    CoreModuleProperties.IDLE_TIMEOUT.set(ssh, Duration.ZERO);
    CoreModuleProperties.NIO2_READ_TIMEOUT.set(ssh, Duration.ZERO);
    ssh.setSessionHeartbeat(
        SessionHeartbeatController.HeartbeatType.IGNORE, Duration.ofSeconds(30));
    try {
      ssh.start();
    } catch (IOException | RuntimeException e) {
      problem =
          "cannot listen on "
              + endpoint
              + " ("
              + e.getMessage()
              + "); correct etc/dev.capstan.host.rmt.cfg";
      LOG.error("rmt {}", problem);
    }
    revocations.scheduleWithFixedDelay(this::endRevokedSessions, 1, 1, TimeUnit.SECONDS);
  }

  private boolean authenticate(PublicKey offered, ServerSession session) {
    try {
      Optional<RmtKeys.Key> key = keys.find(offered);
      key.ifPresent(found -> session.setAttribute(KEY, found));
      return key.isPresent();
    } catch (IOException e) {
      LOG.error("The rmt keys cannot be read: {}", e.toString());
      return false;
    }
  }

  private void endRevokedSessions() {
    try {
      List<? extends Session> open =
          ssh.getActiveSessions().stream().filter(Session::isAuthenticated).toList();
      List<RmtKeys.Key> enrolled = open.isEmpty() ? List.of() : keys.list();
      open.stream()
          .filter(session -> !enrolled.contains(session.getAttribute(KEY)))
          .forEach(session -> session.close(true));
    } catch (IOException | RuntimeException e) {
      LOG.warn("Sessions could not be checked against the rmt keys: {}", e.toString());
    }
  }

  @Deactivate
  void stop() throws IOException, InterruptedException {
    revocations.shutdownNow();
    ssh.stop(true);
    sessions.shutdown();
    if (!sessions.awaitTermination(5, TimeUnit.SECONDS)) {
      LOG.warn("Some rmt sessions still wait for the cache or a recall; they end when that does");
    }
  }

  @Override
  public String endpoint() {
    return endpoint;
  }

  @Override
  public Optional<String> problem() {
    return Optional.ofNullable(problem);
  }
}
