package dev.capstan.host.iscsi;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.capstan.api.Library;
import dev.capstan.host.iscsi.library.ChapUser;
import dev.capstan.host.iscsi.library.ChapUsers;
import dev.capstan.host.iscsi.library.LibraryAccess;
import java.io.IOException;
import java.net.InetAddress;
import java.nio.file.Files;
import java.security.MessageDigest;
import java.security.NoSuchAlgorithmException;
import java.util.ArrayList;
import java.util.HexFormat;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.function.UnaryOperator;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class SessionTest extends LibraryTest {
  private static final String INITIATOR = "InitiatorName=" + TestInitiator.NAME;

  @Test
  void keysAreAnsweredByTheirRules() throws IOException {
    assertThat(
            connect()
                .login(
                    2,
                    "HeaderDigest=MD5,None",
                    "FirstBurstLength=0x100000",
                    "MaxBurstLength=4096",
                    "MaxConnections=8",
                    "ErrorRecoveryLevel=2",
                    "DataPDUInOrder=No",
                    "MaxOutstandingR2T=0",
                    "X-com.example=1")
                .text())
        .containsExactlyInAnyOrder(
            "TargetPortalGroupTag=1",
            "HeaderDigest=None",
            "FirstBurstLength=4096",
            "MaxBurstLength=4096",
            "MaxConnections=1",
            "ErrorRecoveryLevel=0",
            "DataPDUInOrder=Yes",
            "MaxOutstandingR2T=Reject",
            "X-com.example=NotUnderstood",
            "MaxRecvDataSegmentLength=1048576");
  }

  @Test
  void aBadLoginGetsItsStatus() throws IOException {
    Map<TestPdu, Integer> logins =
        Map.of(
            TestPdu.login(0x87, INITIATOR, "TargetName=iqn.2026-12.dev.capstan:other"), 0x0203,
            TestPdu.login(0x87, INITIATOR), 0x0207,
            TestPdu.login(0x87, INITIATOR, "SessionType=Odd"), 0x0209,
            TestPdu.login(0x87, INITIATOR, TestInitiator.TARGET).put(12, 7), 0x020A,
            TestPdu.login(0x87, INITIATOR, TestInitiator.TARGET).put(0, 0x43870505), 0x0205,
            TestPdu.login(0x86, INITIATOR, TestInitiator.TARGET), 0x0200,
            TestPdu.login(0x87, "nonsense"), 0x0200);
    for (Map.Entry<TestPdu, Integer> each : logins.entrySet()) {
      TestInitiator refused = connect();
      assertThat(refused.exchange(each.getKey()).loginStatus())
          .as("%s", each.getKey().text())
          .isEqualTo(each.getValue());
      assertThat(refused.isHungUpOn()).isTrue();
    }
  }

  private static String chap(int id, String secret, String challenge)
      throws NoSuchAlgorithmException {
    MessageDigest md5 = MessageDigest.getInstance("MD5");
    md5.update((byte) id);
    md5.update(secret.getBytes(UTF_8));
    return "0x"
        + HexFormat.of().formatHex(md5.digest(HexFormat.of().parseHex(challenge.substring(2))));
  }

  /** Returns the last response. {@code ours} turns the target's challenge into the initiator's. */
  private TestPdu mutualLogin(ChapUser user, UnaryOperator<String> ours) throws Exception {
    host = connect();
    assertThat(
            host.exchange(
                    TestPdu.login(0x83, INITIATOR, TestInitiator.TARGET, "AuthMethod=None,CHAP"))
                .at(1))
        .as("no transit yet")
        .isZero();
    TestPdu challenge = host.exchange(TestPdu.login(0x83, "CHAP_A=5"));
    String response =
        chap(Integer.parseInt(challenge.value("CHAP_I")), user.secret(), challenge.value("CHAP_C"));
    return host.exchange(
        TestPdu.login(
            0x83,
            "CHAP_N=" + user.user(),
            "CHAP_R=" + response,
            "CHAP_I=7",
            "CHAP_C=" + ours.apply(challenge.value("CHAP_C"))));
  }

  @Test
  void chapCannotBeSkippedOrReflectedAndItsRemovalEndsTheSession() throws Exception {
    ChapUsers users = new ChapUsers(home);
    ChapUser user = users.add("vtl0", "backup", true);
    users.add("vtl0", "another", false);
    assertThat(host.isHungUpOn()).as("the session that had no CHAP").isTrue();
    assertThat(connect().login(2).loginStatus()).isEqualTo(0x0201);
    assertThat(
            connect().exchange(TestPdu.login(0x83, INITIATOR, TestInitiator.TARGET)).loginStatus())
        .isEqualTo(0x0201);
    assertThat(mutualLogin(user, theirs -> theirs).loginStatus()).isEqualTo(0x0201);
    assertThat(mutualLogin(user, theirs -> "0x1234").value("CHAP_R"))
        .isEqualTo(chap(7, user.targetSecret(), "0x1234"));
    assertThat(host.run(0, "12")).isEqualTo(GOOD);
    users.remove("vtl0", "backup", false);
    assertThat(host.isHungUpOn()).isTrue();
    Files.writeString(home.resolve("secrets/iscsi-chap.json"), "[{");
    assertThat(connect().login(2).loginStatus())
        .as("a broken file opens nothing")
        .isEqualTo(0x0301);
  }

  @Test
  void otherMachinesNeedAListAndThenChapOrTheSetting() throws IOException {
    InetAddress remote = InetAddress.getByAddress(new byte[] {(byte) 192, 0, 2, 1});
    List<ChapUser> users = List.of(new ChapUser("vtl0", "backup", "twelve chars", null));
    assertThat(
            new LibraryAccess(engine.libraries().get("vtl0"), users, true)
                .refusal(TestInitiator.NAME, remote))
        .get()
        .asString()
        .contains("loopback only");
    policy(
        LIBRARY.replace(
            "slots:", "initiators: " + TestInitiator.NAME.toUpperCase(Locale.ROOT) + ", slots:"));
    Library listed =
        await()
            .until(
                () -> engine.libraries().get("vtl0"), library -> !library.initiators().isEmpty());
    assertThat(new LibraryAccess(listed, List.of(), false).refusal(TestInitiator.NAME, remote))
        .get()
        .asString()
        .contains("allowWithoutChap");
    assertThat(new LibraryAccess(listed, List.of(), true).refusal(TestInitiator.NAME, remote))
        .isEmpty();
    assertThat(new LibraryAccess(listed, users, false).refusal(TestInitiator.NAME, remote))
        .isEmpty();
    assertThat(
            connect()
                .exchange(TestPdu.login(0x87, INITIATOR + "2", TestInitiator.TARGET))
                .loginStatus())
        .isEqualTo(0x0202);
  }

  @Test
  void aLongDiscoveryComesInParts() throws IOException {
    policy(
        IntStream.range(0, 20)
            .mapToObj(n -> "  l" + n + ": {drives: {addresses: C" + n + "}, slots: 0}\n")
            .collect(joining("", "libraries:\n", "")));
    await().until(() -> engine.libraries().list().size() == 20);
    TestInitiator seeker = connect();
    seeker.exchange(
        TestPdu.login(0x87, INITIATOR, "SessionType=Discovery", "MaxRecvDataSegmentLength=512"));
    TestPdu part = seeker.exchange(TestPdu.of(0x44, 0x80).put(20, -1).keys("SendTargets=All"));
    StringBuilder all = new StringBuilder(new String(part.data(), UTF_8));
    while (part.at(1) != 0x80) {
      assertThat(part.data()).hasSize(512);
      part = seeker.exchange(TestPdu.of(0x44, 0x80).put(20, part.get(20)));
      all.append(new String(part.data(), UTF_8));
    }
    assertThat(all.toString().split("\0"))
        .hasSize(40)
        .contains("TargetAddress=127.0.0.1:" + address.getPort() + ",1");
    assertThat(seeker.exchange(seeker.command(0, "12", 0x80, 0)).at(0))
        .as("a reject")
        .isEqualTo(0x3F);
  }

  @Test
  void aNewLoginReplacesTheOldSessionAndALogoutFreesTheDrive() throws IOException {
    host.load(1, 1);
    host.run(1, "16");
    TestInitiator again = loggedIn(1);
    assertThat(host.isHungUpOn()).isTrue();
    assertThat(again.write(1, noise(3))).isEqualTo(GOOD);
    assertThat(again.exchange(TestPdu.of(0x40, 0x80).put(16, 5).put(20, -1).with(noise(33))).data())
        .isEqualTo(noise(33));
    assertThat(again.exchange(TestPdu.of(0x46, 0x80)).get(0)).isEqualTo(0x26800000);
    assertThat(engine.drives().get(B00).host()).isNull();
    assertThat(portal.targets().initiators("vtl0")).isEmpty();
  }

  @Test
  void anAbortedWriteIsNotWrittenAndOneOutsideTheWindowIsIgnored() throws IOException {
    host.load(1, 1);
    TestPdu write = host.command(1, "0A00000010", 0xA0, 16);
    TestPdu asked = host.exchange(write);
    assertThat(host.exchange(TestPdu.of(0x42, 0x81).lun(1).put(20, write.get(16))).at(2)).isZero();
    host.send(TestPdu.of(0x05, 0x80).put(16, write.get(16)).put(20, asked.get(20)).with(noise(16)));
    assertThat(host.exchange(TestPdu.of(0x42, 0x81).lun(1).put(20, write.get(16))).at(2))
        .isEqualTo(1);
    assertThat(host.exchange(TestPdu.of(0x42, 0x85).lun(9)).at(2)).isEqualTo(2);
    host.send(host.command(1, MARK, 0x80, 0).put(24, --host.commandNumber + 1000));
    assertThat(host.position(1)).isZero();
  }

  @Test
  void aResetAbortsWhatOtherSessionsHaveQueued() throws IOException {
    host.load(1, 1);
    TestPdu write = host.command(1, "0A00000010", 0xA0, 16);
    TestPdu asked = host.exchange(write);
    host.send(host.command(1, MARK, 0x80, 0));
    host.exchange(TestPdu.of(0x40, 0x80).put(16, 9999).put(20, -1));
    assertThat(loggedIn(2).exchange(TestPdu.of(0x42, 0x85).lun(1)).at(2)).isZero();
    host.send(TestPdu.of(0x05, 0x80).put(16, write.get(16)).put(20, asked.get(20)).with(noise(16)));
    assertThat(List.of(host.receive().at(3), host.receive().at(3))).containsOnly(0x40);
    assertThat(host.run(1, TestInitiator.READY)).startsWith("06/29");
    assertThat(host.position(1)).isZero();
  }

  @Test
  void aSessionOutlastsTheLogoutOfAnotherConnectionAndCannotDiscover() throws IOException {
    assertThat(host.exchange(TestPdu.of(0x46, 0x81).put(20, 7 << 16)).get(0)).isEqualTo(0x26800100);
    assertThat(host.exchange(TestPdu.of(0x44, 0x80).put(20, -1).keys("SendTargets=All")).text())
        .containsExactly("SendTargets=Reject");
    assertThat(host.exchange(TestPdu.of(0x46, 0x81)).get(0)).isEqualTo(0x26800000);
    assertThat(host.isHungUpOn()).isTrue();
  }

  @Test
  void abortingCommandsThatWereNeverSentFillsTheirNumbers() throws IOException {
    TestPdu first = host.command(1, MARK, 0x80, 0);
    TestPdu second = host.command(1, MARK, 0x80, 0);
    for (TestPdu unsent : List.of(second, first)) {
      TestPdu abort =
          TestPdu.of(0x42, 0x81)
              .lun(1)
              .put(20, unsent.get(16))
              .put(24, host.commandNumber)
              .put(32, unsent.get(24));
      assertThat(host.exchange(abort).at(2)).isZero();
    }
    assertThat(host.run(1, "12")).isEqualTo(GOOD);
  }

  @Test
  void aStalledDriveClosesTheWindowAndAsksForNoMoreData() throws IOException {
    host.load(1, 1);
    assertThat(host.exchange(host.command(1, "0A00100000", 0xA0, 1 << 20)).at(0)).isEqualTo(0x31);
    for (int i = 0; i < 200; i++) {
      host.send(host.command(1, "0A00100000", 0xA0, 1 << 20).with(noise(8192)));
    }
    TestPdu next = host.exchange(TestPdu.of(0x40, 0x80).put(16, 9999).put(20, -1));
    assertThat(next.at(0)).isEqualTo(0x20);
    assertThat(next.get(32)).as("MaxCmdSN").isEqualTo(next.get(28) - 1);
  }

  @Test
  void aBrokenPduEndsItsConnectionAlone() throws IOException {
    host.load(1, 1);
    byte[] good = TestPdu.of(0x40, 0x80).put(20, -1).with(noise(8)).encode(true);
    List<byte[]> broken = new ArrayList<>(List.of(good.clone(), good.clone()));
    broken.get(0)[20] ^= 1;
    broken.get(1)[55] ^= 1;
    broken.add(TestPdu.of(0x40, 0x80).put(4, 0xFFFFFF).encode(true));
    broken.add(TestPdu.of(0x1F, 0x80).encode(true));
    broken.add(TestPdu.of(0x41, 0xA0).put(20, 4).with(noise(8)).encode(true));
    for (byte[] bytes : broken) {
      TestInitiator faulty = loggedIn(2, "HeaderDigest=CRC32C", "DataDigest=CRC32C");
      faulty.socket.getOutputStream().write(bytes);
      assertThat(faulty.isHungUpOn()).isTrue();
    }
    lay(5);
  }

  @Test
  void idleConnectionsAreCappedAndKeepNoHostOut() throws IOException {
    TestInitiator first = connect();
    first.exchange(TestPdu.login(0x00, INITIATOR, TestInitiator.TARGET));
    for (int i = 0; i < 100; i++) {
      connect();
    }
    first.socket.setSoTimeout(10_000);
    assertThat(first.isHungUpOn()).isTrue();
    loggedIn(2).load(1, 1);
  }

  @Test
  void anUnfinishedLoginTimesOutAndASilentSessionIsPingedAndThenEnded() {
    EmbeddedConnection idle = new EmbeddedConnection(portal.targets());
    EmbeddedConnection silent = new EmbeddedConnection(portal.targets());
    silent.feed(TestPdu.login(0x87, INITIATOR, TestInitiator.TARGET).encode(false));
    idle.pass(15);
    silent.pass(45);
    assertThat(idle.isOpen()).isFalse();
    assertThat(silent.drain())
        .endsWith(
            TestPdu.of(0x20, 0x80)
                .put(16, -1)
                .put(20, Integer.MAX_VALUE)
                .put(24, 1)
                .put(32, 63)
                .encode(false));
    silent.pass(45);
    assertThat(silent.isOpen()).isFalse();
  }

  @Test
  void largeTransfersOfAllSessionsShareABudget() throws IOException {
    int largest = 16 << 20;
    long fit = Runtime.getRuntime().maxMemory() / 4 / largest;
    List<TestInitiator> stalled = new ArrayList<>();
    for (int i = 0; i < fit; i++) {
      TestInitiator next = loggedIn(2 + i);
      next.send(next.command(1, "0A00800000", 0xA0, largest));
      assertThat(next.receive().at(0)).as("ready to transfer").isEqualTo(0x31);
      stalled.add(next);
    }
    TestInitiator last = loggedIn(2 + stalled.size());
    last.send(last.command(1, "0A00800000", 0xA0, largest));
    last.send(last.command(0, TestInitiator.READY, 0x80, 0));
    assertThat(last.receive().at(0))
        .as("the changer answers, while the write waits")
        .isEqualTo(0x21);
    stalled.get(0).close();
    assertThat(last.receive().at(0)).isEqualTo(0x31);
  }

  @Test
  void aLunThatDoesNotExistIsSentNoData() throws IOException {
    assertThat(host.write(9, new byte[1 << 20])).isEqualTo("05/25/00");
    assertThat(host.readyToTransfers).isZero();
  }
}
