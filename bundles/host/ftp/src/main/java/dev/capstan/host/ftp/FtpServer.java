package dev.capstan.host.ftp;

import dev.capstan.api.Access;
import dev.capstan.api.DataSets;
import dev.capstan.api.Site;
import dev.capstan.api.Tms;
import dev.capstan.api.Volumes;
import dev.capstan.api.spi.HostInterface;
import dev.capstan.api.spi.PluginProperties;
import java.io.IOException;
import java.net.InetSocketAddress;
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

/** Runs the listener in the container. */
@Component(
    name = "dev.capstan.host.ftp",
    property = PluginProperties.NAME + "=ftp",
    immediate = true,
    configurationPolicy = ConfigurationPolicy.REQUIRE)
@Designate(ocd = FtpServer.Config.class)
public final class FtpServer implements HostInterface {
  private static final Logger LOG = LoggerFactory.getLogger(FtpServer.class);
  private static final String FILE = "etc/dev.capstan.host.ftp.cfg";

  /** The keys of {@code etc/dev.capstan.host.ftp.cfg}. */
  @ObjectClassDefinition(
      name = "Capstan FTP",
      description = "Takes and gives data sets, tape images and TMS feeds over FTP and FTPS.")
  public @interface Config {
    @AttributeDefinition(description = "The address to listen on. 0.0.0.0 lets other machines in.")
    String address() default "127.0.0.1";

    @AttributeDefinition(description = "The port to listen on.")
    int port() default 2121;

    @AttributeDefinition(
        required = false,
        description =
            "The ports for passive data connections, such as 30000-30199. Without it, any free port is used.")
    String passivePorts() default "";

    @AttributeDefinition(
        description = "Lets other machines sign in and move data without TLS, in clear.")
    boolean allowWithoutTls() default false;
  }

  private final FtpListener listener;
  private final String endpoint;
  private @Nullable String problem;

  @Activate
  public FtpServer(
      Config config,
      @Reference Site site,
      @Reference Volumes volumes,
      @Reference DataSets dataSets,
      @Reference Tms tms,
      @Reference Access access) {
    TlsKey key = new TlsKey(site.home());
    boolean waived = config.allowWithoutTls();
    endpoint = config.address().strip() + ":" + config.port();
    listener =
        new FtpListener(
            new Services(volumes, dataSets, tms, access),
            key,
            client -> !waived && !client.isLoopbackAddress());
    InetSocketAddress bound;
    try {
      bound =
          listener.listen(
              new InetSocketAddress(config.address().strip(), config.port()),
              PortRange.parse(config.passivePorts()));
    } catch (IOException | IllegalArgumentException e) {
      problem = "cannot listen on " + endpoint + " (" + e.getMessage() + "); correct " + FILE;
      LOG.error("FTP {}", problem);
      return;
    }
    if (!waived && !bound.getAddress().isLoopbackAddress()) {
      try {
        key.engine();
      } catch (IOException e) {
        problem =
            "refuses other machines, as " + e.getMessage() + ". Or set allowWithoutTls in " + FILE;
        LOG.error("FTP {}", problem);
      }
    }
  }

  @Deactivate
  void stop() {
    listener.close();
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
