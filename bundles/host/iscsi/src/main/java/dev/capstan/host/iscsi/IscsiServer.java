package dev.capstan.host.iscsi;

import dev.capstan.api.DriveAddress;
import dev.capstan.api.Drives;
import dev.capstan.api.Initiator;
import dev.capstan.api.Libraries;
import dev.capstan.api.Site;
import dev.capstan.api.TracedCommand;
import dev.capstan.api.spi.HostInterface;
import dev.capstan.api.spi.LibraryHost;
import dev.capstan.api.spi.PluginProperties;
import io.netty.util.concurrent.FastThreadLocal;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.util.List;
import java.util.Optional;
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

/** Runs the portal in the container. */
@Component(
    name = "dev.capstan.host.iscsi",
    property = PluginProperties.NAME + "=iscsi",
    service = HostInterface.class,
    immediate = true,
    configurationPolicy = ConfigurationPolicy.REQUIRE)
@Designate(ocd = IscsiServer.Config.class)
public final class IscsiServer implements LibraryHost {
  private static final Logger LOG = LoggerFactory.getLogger(IscsiServer.class);

  /** The keys of {@code etc/dev.capstan.host.iscsi.cfg}. */
  @ObjectClassDefinition(
      name = "Capstan iSCSI",
      description = "Serves the site's libraries as iSCSI targets.")
  public @interface Config {
    @AttributeDefinition(description = "The address to listen on. 0.0.0.0 lets other machines in.")
    String address() default "127.0.0.1";

    @AttributeDefinition(description = "The port to listen on.")
    int port() default 3260;

    @AttributeDefinition(description = "Lets other machines use a library that has no CHAP user.")
    boolean allowWithoutChap() default false;
  }

  private final IscsiPortal portal;
  private final String endpoint;
  private boolean beyondLoopback;
  private @Nullable String problem;

  @Activate
  public IscsiServer(
      Config config,
      @Reference Site site,
      @Reference Libraries libraries,
      @Reference Drives drives) {
    portal = new IscsiPortal(libraries, drives, site.home(), config.allowWithoutChap());
    endpoint = config.address().strip() + ":" + config.port();
    try {
      beyondLoopback =
          !portal
              .listen(new InetSocketAddress(config.address().strip(), config.port()))
              .getAddress()
              .isLoopbackAddress();
    } catch (IOException | IllegalArgumentException e) {
      problem =
          "cannot listen on "
              + endpoint
              + " ("
              + e.getMessage()
              + "); correct etc/dev.capstan.host.iscsi.cfg";
      LOG.error("iSCSI {}", problem);
    } finally {
      leaveThisThread();
    }
  }

  @Deactivate
  void stop() {
    portal.close();
    leaveThisThread();
  }

  /**
   * What Netty keeps in the container's thread would keep a replaced bundle from being collected.
   */
  private static void leaveThisThread() {
    FastThreadLocal.removeAll();
  }

  @Override
  public String endpoint() {
    return endpoint;
  }

  @Override
  public Optional<String> problem() {
    return Optional.ofNullable(problem)
        .or(portal.targets()::fault)
        .or(() -> portal.targets().unreachable().filter(why -> beyondLoopback));
  }

  @Override
  public List<Initiator> initiators(String library) {
    return portal.targets().initiators(library);
  }

  @Override
  public List<TracedCommand> trace(String library, @Nullable DriveAddress drive) {
    return portal.targets().trace(library, drive);
  }
}
