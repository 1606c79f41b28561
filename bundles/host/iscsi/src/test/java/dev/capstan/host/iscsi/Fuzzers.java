package dev.capstan.host.iscsi;

import static org.assertj.core.api.Assertions.assertThat;

import com.code_intelligence.jazzer.api.FuzzedDataProvider;
import dev.capstan.api.DriveAddress;
import dev.capstan.api.DriveStatus;
import dev.capstan.api.MountRequest;
import dev.capstan.api.Progress;
import dev.capstan.api.Volser;
import dev.capstan.backstore.file.FileBackstore;
import dev.capstan.engine.Engine;
import dev.capstan.host.iscsi.library.ChapUsers;
import dev.capstan.host.iscsi.library.TargetRegistry;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Clock;
import java.util.Arrays;
import java.util.function.Consumer;
import java.util.stream.Stream;

/**
 * Jazzer's targets. An input must end with no exception, no internal failure and no buffer kept.
 */
public final class Fuzzers {
  private static final Path HOME = Path.of(System.getProperty("home"));
  private static final DriveAddress DRIVE = DriveAddress.parse("0B00");
  private static final Engine ENGINE = start();

  private Fuzzers() {}

  private static Engine start() {
    try {
      Files.writeString(
          Files.createDirectories(HOME.resolve("etc")).resolve("site.yaml"),
          """
          pools: {default: {capacity: 1MiB}}
          scratch: {hold: 0}
          libraries:
            vtl0: {drives: {addresses: 0B00-0B01}, slots: 2, mailSlots: 1}
            c: {drives: {addresses: 0C00}, slots: 0, target: "iqn.2026-12.c"}
          """);
      new ChapUsers(HOME).add("c", "u", true);
      Engine engine = new Engine(HOME, Clock.systemUTC(), FileChannel::open);
      engine.plugins().backstores().add("local", new FileBackstore(HOME.resolve("local")));
      return engine;
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  private static void converse(Consumer<EmbeddedConnection> conversation) {
    if (ENGINE.drives().get(DRIVE).state() != DriveStatus.State.READY) {
      ENGINE.drives().unload(DriveAddress.parse("0B01"), true);
      ENGINE
          .drives()
          .mount(
              DRIVE,
              new MountRequest.Specific(new Volser("V00000"), MountRequest.Access.WRITE),
              Progress.NONE);
    }
    TargetRegistry targets =
        new TargetRegistry(
            ENGINE.libraries(), ENGINE.drives(), new ChapUsers(HOME), false, Runnable::run);
    targets.refresh();
    EmbeddedConnection wire = new EmbeddedConnection(targets);
    conversation.accept(wire);
    wire.finishAndReleaseAll();
    assertThat(
            wire.allocator.metric().usedHeapMemory() + wire.allocator.metric().usedDirectMemory())
        .as("bytes leaked")
        .isZero();
    assertThat(
            Stream.of(null, DRIVE, DriveAddress.parse("0B01"))
                .flatMap(unit -> targets.trace("vtl0", unit).stream()))
        .noneMatch(command -> command.outcome().startsWith("internal"));
  }

  private static byte[] login(String... more) {
    return TestPdu.login(
            0x87,
            Stream.concat(Stream.of("InitiatorName=i", TestInitiator.TARGET), Stream.of(more))
                .toArray(String[]::new))
        .encode(false);
  }

  /** Raw bytes and well-framed PDUs, from the start of a connection or after some of a login. */
  public static final class Pdus {
    private Pdus() {}

    public static void fuzzerTestOneInput(FuzzedDataProvider input) {
      converse(
          wire -> {
            int start = input.consumeInt(0, 5);
            switch (start) {
              case 1 -> wire.feed(login("InitialR2T=No", "MaxBurstLength=512"));
              case 2 -> wire.feed(login("HeaderDigest=CRC32C", "DataDigest=CRC32C"));
              case 3 -> wire.feed(login("SessionType=Discovery"));
              case 4 ->
                  wire.feed(
                      TestPdu.login(
                              0, "InitiatorName=i", "TargetName=iqn.2026-12.c", "AuthMethod=CHAP")
                          .encode(false));
              case 5 ->
                  wire.feed(
                      TestPdu.login(4, "InitiatorName=i", TestInitiator.TARGET).encode(false));
              default -> wire.feed(new byte[0]);
            }
            while (input.remainingBytes() > 0) {
              byte[] bytes = input.consumeBytes(input.consumeInt(1, 48));
              wire.feed(
                  input.consumeBoolean()
                      ? bytes
                      : new TestPdu(ByteBuffer.allocate(48).put(bytes), bytes)
                          .with(input.consumeBytes(input.consumeInt(0, 255)))
                          .encode(start == 2));
              wire.drain();
            }
          });
    }
  }

  /** Any CDBs with any data, to the changer, a loaded drive, an empty one, and no device. */
  public static final class Cdbs {
    private Cdbs() {}

    public static void fuzzerTestOneInput(FuzzedDataProvider input) {
      converse(
          wire -> {
            wire.feed(login());
            for (int lun = 0; lun < 3; lun++) {
              wire.feed(TestPdu.of(0x41, 0x80).lun(lun).encode(false));
            }
            wire.drain();
            for (int tag = 0; input.remainingBytes() > 0 && tag < 16; tag++) {
              byte[] cdb = Arrays.copyOf(input.consumeBytes(input.consumeInt(1, 16)), 16);
              // Millions of tape marks are legal, and only slow.
              cdb[2] = cdb[0] == 0x10 ? 0 : cdb[2];
              byte[] data = input.consumeBytes(input.consumeInt(0, 63));
              TestPdu command =
                  TestPdu.of(0x41, data.length > 0 ? 0xA0 : 0xC0)
                      .lun(input.consumeInt(0, 3))
                      .put(16, tag)
                      .put(20, data.length > 0 ? data.length : 4096);
              command.header().put(32, cdb);
              wire.feed(command.with(data).encode(false));
              assertThat(wire.drain()).as("an answer").isNotEmpty();
            }
          });
    }
  }
}
