package dev.capstan.itests;

import static dev.capstan.itests.Hercules.ask;
import static dev.capstan.itests.Hercules.text;
import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.JsonNode;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.TimeUnit;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;

/** A real Hercules and a site in a network namespace with only loopback. The guest is our own. */
@Timeout(value = 8, unit = TimeUnit.MINUTES, threadMode = Timeout.ThreadMode.SEPARATE_THREAD)
class HerculesInterop {

  private final RunningSite site = new RunningSite();
  @TempDir private Path emulator;
  private Process namespace;
  private Hercules hercules;

  @BeforeEach
  void enterANamespace() throws IOException {
    namespace =
        Run.builder(
                "unshare",
                "-rn",
                "sh",
                "-c",
                "PATH=$PATH:/sbin; ip link set lo up && echo up && cat")
            .redirectErrorStream(true)
            .start();
    assertThat(namespace.inputReader().readLine()).isEqualTo("up");
    site.prefix.addAll(
        List.of("nsenter", "-t", namespace.pid(), "-U", "-n", "--preserve-credentials"));
    site.write(
            "etc/site.yaml",
            "groups: {prod: {}}\nfilters: [{group: prod, include: [PROD./]}]\nscratch: {reuseDelay: 0}")
        .write(Hercules.SETTINGS_FILE, Hercules.SETTINGS)
        .start();
    hercules = new Hercules(site, emulator);
  }

  @AfterEach
  void leave() throws Exception {
    try {
      hercules.close();

      site.close();
    } finally {
      namespace.destroy();
    }
  }

  private static String label(String text) {
    return "write e:" + String.format("%-80s", text).replace(' ', '_') + "; ";
  }

  private JsonNode volume(String volser) {
    return site.shell("tape:volume", volser, "--json").succeeded().json();
  }

  @Test
  void tapesMountThemselvesAndSurviveRestartsOfEitherSide() throws Exception {
    String volser = writeAScratchTapeAndReadItAfterEviction();
    appendAcrossARestartOfTheSite(volser);
    overwriteAndLoseHercules(volser);
    answerAMessageAndGetTheUnusedTapeBack();
    String unlabelled = mountAndUnloadByHand();
    showAndEndRequestsThatCannotBeServed();
    stopOfferingARejectedVolume(unlabelled);
    hearRequestsWhenTheLogComesRound(unlabelled);
  }

  private String writeAScratchTapeAndReadItAfterEviction() throws IOException {
    String header = "PROD.PAY         V0000000010001      026357000000000000";
    JsonNode written =
        hercules.guest(
            ask("SCRTCH")
                + "read 80; "
                + label("HDR1" + header + "0")
                + "wtm; write p:32760; write e:LAST; wtm; "
                + label("EOF1" + header + "2")
                + "wtm; wtm; run");
    assertThat(text(written.get(2))).startsWith("VOL1V0000");
    String volser = text(written.get(2)).substring(4, 10);
    hercules.awaitReturn();
    site.shell("tape:volume-migrate " + volser + "; tape:volume-evict " + volser).succeeded();
    JsonNode stored = volume(volser);
    assertThat(
            Stream.of("/cached", "/group", "/datasets/0/name", "/datasets/0/blocks")
                .map(at -> stored.at(at).asText()))
        .containsExactly("false", "prod", "PROD.PAY", "2");

    JsonNode read = hercules.guest(ask(volser) + "fsf; read 65535; read 80; read 80; run");
    assertThat(read.at("/3/data").asText()).isEqualTo(Hercules.pattern(32_760));
    assertThat(text(read.get(4))).isEqualTo("LAST");
    assertThat(read.at("/5/status").asText()).contains("UX");
    hercules.awaitReturn();
    assertThat(volume(volser).get("generation"))
        .as("after reading alone")
        .isEqualTo(stored.get("generation"));
    return volser;
  }

  private void appendAcrossARestartOfTheSite(String volser) throws IOException {
    hercules.guest(ask(volser) + "fsf; fsf; fsf; write e:MORE");
    site.capstan("stop").succeeded();
    hercules.guest("wtm; run");
    site.start();
    hercules.awaitReturn();
    assertThat(volume(volser).get("blocks").asInt()).isEqualTo(6);
  }

  private void overwriteAndLoseHercules(String volser) throws Exception {
    hercules.guest(ask(volser) + "read 80; write e:NEW; wtm");
    assertThat(site.shell("tape:volume-scratch", volser).failed()).contains("drive");
    hercules.close();
    await().atMost(Duration.ofMinutes(1)).until(() -> volume(volser).get("bytes").asInt() == 83);
    hercules = new Hercules(site, emulator);
    hercules.awaitReturn();
    assertThat(volume(volser).get("bytes").asInt()).isEqualTo(83);
  }

  private void answerAMessageAndGetTheUnusedTapeBack() throws IOException {
    hercules.guest("herc * IEF233A M 580,../../X,SL,NOJOB,STEP");
    // An interruption that the guest has yet to take keeps the drive busy.
    hercules.guest("herc i 580");
    hercules.guest("herc * IEC501A M 580,PRIVAT,SL,6250 BPI,PAYJOB,STEP1,PROD.NEW");
    await()
        .atMost(Duration.ofMinutes(1))
        .until(() -> Files.readString(emulator.resolve("log"), ISO_8859_1).contains("HHCPN096E"));
    String volser = text(hercules.guest("ready; read 80").get(1)).substring(4, 10);
    JsonNode lent = volume(volser);
    assertThat(Stream.of("state", "group", "job").map(key -> lent.get(key).asText()))
        .containsExactly("private", "prod", "PAYJOB");
    hercules.guest("run");
    hercules.awaitReturn();
    assertThat(volume(volser).get("state").asText()).isEqualTo("scratch");
  }

  /** The site is in the namespace, so curl calls it. */
  private JsonNode post(String path, String body) {
    return site.run(
            "curl",
            "-sS",
            "--noproxy",
            "*",
            "-H",
            "Authorization: Bearer " + site.api.token(),
            "-H",
            "Content-Type: application/json",
            "-d",
            body,
            site.api.url() + "/api/v1" + path)
        .succeeded()
        .json();
  }

  private String stuck() {
    return site.shell("tape:health")
        .out()
        .lines()
        .filter(line -> line.contains("mvs 0580"))
        .collect(joining());
  }

  private void awaitDevice(String state) {
    await().atMost(Duration.ofMinutes(1)).until(() -> device().get("state").asText().equals(state));
  }

  private JsonNode device() {
    return site.shell("tape:device", "--json").succeeded().json().at("/items/0");
  }

  private String mountAndUnloadByHand() throws IOException {
    hercules.guest("herc * IEF233A M 580,SCRTCH,NL,APPEND,NL,A.LONG.NAME.WITH.NO.LABEL");
    hercules.guest("ready; write e:FIRST; wtm");
    assertThat(site.shell("tape:device-mount 580 --scratch").failed()).contains("has a tape");
    assertThat(site.shell("tape:device-unload 580").failed()).contains("may be using");
    String volser = device().get("volser").asText();
    assertThat(post("/devices/580/unload?force=true", "").get("state").asText()).isEqualTo("empty");
    JsonNode stored = volume(volser);
    assertThat(Stream.of("name", "bytes").map(key -> stored.get(key).asText()))
        .containsExactly("A.LONG.NAME.WITH.NO.LABEL", "5");

    assertThat(site.shell("tape:device-mount 580 " + volser).failed()).contains("sysreset");
    hercules.guest("rew");
    assertThat(
            post("/devices/580/mount", "{\"volser\":\"" + volser + "\",\"readOnly\":true}")
                .get("state")
                .asText())
        .isEqualTo("loaded");
    JsonNode steps = hercules.guest("ready; read 80; write e:NO; rew");
    assertThat(text(steps.get(1))).isEqualTo("FIRST");
    assertThat(steps.at("/2/status").asText()).contains("UC");
    site.shell("tape:device-unload 580").succeeded();
    hercules.guest("rew");
    assertThat(volume(volser).get("generation")).isEqualTo(stored.get("generation"));
    assertThat(site.shell("tape:trail").out())
        .contains("POST /devices/580/mount", "tape:device-unload 580");
    return volser;
  }

  private void showAndEndRequestsThatCannotBeServed() throws IOException {
    hercules.guest("herc *IEF233A M 580,NOSUCH,,MISSING,S1,NOT.THERE  P00");
    await()
        .atMost(Duration.ofMinutes(1))
        .untilAsserted(
            () -> assertThat(stuck()).contains("job MISSING waits for NOSUCH", "no volume NOSUCH"));
    hercules.guest("herc * IEF450I MISSING .S1      .         ABEND S222       TIME=10.00.26 P00");
    await().atMost(Duration.ofMinutes(1)).until(() -> stuck().isEmpty());

    hercules.guest(ask("NOSUC2").replace("; ready; ", ""));
    await()
        .atMost(Duration.ofMinutes(1))
        .until(() -> site.shell("tape:request").out().contains("no volume NOSUC2"));
    assertThat(post("/requests/580/cancel", "").get("request").isNull()).isTrue();
    site.capstan("stop").succeeded();
    site.start();
    awaitDevice("empty");
    assertThat(site.shell("tape:request-cancel 580").failed()).contains("has no request");
    hercules.guest("display x:00" + "40".repeat(16));
  }

  private void stopOfferingARejectedVolume(String volser) throws IOException {
    hercules.guest("herc *IEF233A M 580," + volser + ",,REJECT,S1,NOT.THERE  P00");
    for (int i = 0; i < 3; i++) {
      hercules.guest("ready; read 80");
      hercules.guest("herc * IEC114E D 580 P00");
      hercules.guest("herc *IEC101A M 580," + volser + ",SL,REJECT,S1,NOT.THERE P00");
      hercules.guest("run");
    }
    await()
        .atMost(Duration.ofMinutes(1))
        .untilAsserted(() -> assertThat(stuck()).contains(volser, "rejected it 3 times"));
    assertThat(device().get("state").asText()).isEqualTo("empty");
    site.shell("tape:request-cancel 580").succeeded();
    assertThat(stuck()).isEmpty();
  }

  /** Hercules 3 keeps 64 KiB of log. */
  private void hearRequestsWhenTheLogComesRound(String volser) throws IOException {
    while (Files.size(emulator.resolve("log")) < (64 << 10) + 1000) {
      hercules.guest("herc * " + "x".repeat(100));
    }
    hercules.guest("herc *IEF233A M 580," + volser + ",NL,LATE,S1");
    assertThat(text(hercules.guest("ready; read 80; run").get(1))).isEqualTo("FIRST");
    hercules.awaitReturn();
  }
}
