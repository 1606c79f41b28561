package dev.capstan.engine;

import static dev.capstan.engine.TestSite.A00;
import static dev.capstan.engine.TestSite.refusal;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.capstan.api.CapstanException;
import dev.capstan.api.CapstanException.Reason;
import dev.capstan.api.DriveAddress;
import dev.capstan.api.Health;
import dev.capstan.api.HostDevice;
import dev.capstan.api.HostDevices;
import dev.capstan.api.MountRequest;
import dev.capstan.api.spi.DeviceHost;
import java.io.IOException;
import java.time.Instant;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import org.junit.jupiter.api.Test;

/** The hosts are stand-ins. {@code HerculesInterop} has a real one. */
class HostDeviceTest extends SiteTest {
  private static final DriveAddress DEVICE = DriveAddress.parse("480");

  private record Host(String name, @Nullable String trouble) implements DeviceHost {
    @Override
    public String endpoint() {
      return name;
    }

    @Override
    public Optional<String> problem() {
      return Optional.empty();
    }

    @Override
    public List<HostDevice> devices() {
      HostDevice.Request request =
          trouble == null ? null : new HostDevice.Request(null, true, null, null, Instant.EPOCH);
      return List.of(
          new HostDevice(
              name,
              DEVICE,
              HostDevice.State.EMPTY,
              null,
              request,
              trouble,
              trouble == null ? null : "Wait."));
    }

    @Override
    public HostDevice mount(DriveAddress address, MountRequest request) {
      return devices().get(0);
    }

    @Override
    public HostDevice unload(DriveAddress address, boolean force) throws IOException {
      throw new IOException("the console is away");
    }

    @Override
    public HostDevice cancel(DriveAddress address) {
      throw new CapstanException(Reason.CONFLICT, "no request");
    }
  }

  @Test
  void anOrderReachesOnlyTheHostThatIsMeantAndAStuckRequestShowsInHealth() throws IOException {
    start("");
    site.engine.plugins().hosts().add("mvs", new Host("mvs", null));
    site.engine.plugins().hosts().add("vs1", new Host("vs1", "the pool is empty"));
    HostDevices devices = site.engine.hostDevices();
    await().until(() -> devices.list().size() == 2);
    assertThat(devices.waiting()).extracting(HostDevice::host).containsExactly("vs1");
    assertThat(site.engine.reporting().health().check().items())
        .contains(
            new Health.Check(
                "request", "vs1 0480", Health.Level.WARNING, "the pool is empty", "Wait."));
    assertThat(devices.mount("VS1", DEVICE, MountRequest.Scratch.ANY).host()).isEqualTo("vs1");
    assertThat(refusal(Reason.INVALID, () -> devices.cancel(null, DEVICE)))
        .contains("mvs and vs1", "--host");
    assertThat(refusal(Reason.NOT_FOUND, () -> devices.cancel("vm", DEVICE))).contains("'vm'");
    assertThat(refusal(Reason.NOT_FOUND, () -> devices.cancel(null, A00))).contains("0A00");
    assertThat(refusal(Reason.CONFLICT, () -> devices.cancel("mvs", DEVICE)))
        .isEqualTo("no request");
    assertThat(refusal(Reason.UNAVAILABLE, () -> devices.unload("mvs", DEVICE, false)))
        .contains("the console is away");
  }
}
