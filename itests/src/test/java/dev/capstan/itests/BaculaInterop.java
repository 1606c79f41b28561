package dev.capstan.itests;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;

/** Bacula's director and daemons under QEMU, with a tape that they never unload. */
class BaculaInterop {
  private static final String POLICY =
      "groups: {default: {copies: [cloud], encrypt: true}}\nlibraries: {vtl0: {drives: {addresses: 0B00}, slots: 2}}";
  private static final String S3 = "etc/dev.capstan.backstore.s3-cloud.cfg";
  private static final Pattern STATE = Pattern.compile("STATE (\\S+) FAILURES (\\d+)\n");

  @AutoClose private final ObjectStore s3 = new ObjectStore();
  @AutoClose private final RunningSite site = new RunningSite();
  @AutoClose private final RunningSite heir = new RunningSite();

  BaculaInterop() throws IOException {}

  private static ProcessBuilder guest(RunningSite at, String function) {
    at.write("script", ". /guest/bacula-jobs.sh\n" + function + "\n");
    at.environment.put("ATTACH", "qemu");
    at.environment.put("GUEST_TIMEOUT", "550");
    return at.command(
        Path.of("rigs/guest-run.sh").toAbsolutePath(),
        "127.0.0.1:" + (3260 + at.offset),
        "iqn.2026-12.dev.capstan:vtl0",
        "script");
  }

  /** Returns Bacula's catalog. */
  private String backUpAndLoseTheServer() throws IOException, InterruptedException {
    Path said = site.home.resolve("said");
    Process guest =
        guest(site, "back_up").redirectErrorStream(true).redirectOutput(said.toFile()).start();
    try {
      await()
          .atMost(Duration.ofMinutes(10))
          .until(() -> !guest.isAlive() || STATE.matcher(Files.readString(said)).find());
      String output = Files.readString(said);
      Matcher state = STATE.matcher(output);
      assertThat(state.find() && state.group(2).equals("0")).as(output).isTrue();
      long lastJob = System.nanoTime();
      // The kill comes as soon as the site claims to be safe, which is harder than to wait longer.
      await()
          .atMost(Duration.ofMinutes(2))
          .pollInterval(Duration.ofMillis(500))
          .until(() -> site.api.get("/volumes/V00000").get("safety").asText().equals("safe"));
      System.out.printf("Safe %.0f s after the last job%n", (System.nanoTime() - lastJob) / 1e9);
      assertThat(site.api.get("/drives/0B00").path("volser").asText()).isEqualTo("V00000");
      site.kill(site.pid());
      return state.group(1);
    } finally {
      guest.descendants().forEach(ProcessHandle::destroy);
      guest.waitFor();
    }
  }

  @Test
  void aNewHomeRestoresFiveJobsThatWereAppendedToEncryptedS3() throws Exception {
    site.write("etc/site.yaml", POLICY).write(S3, s3.settings("the-secret")).start();
    site.shell("tape:key-rotate; tape:key-export saved.keys").succeeded();
    String catalog = backUpAndLoseTheServer();
    assertThat(Run.of("find", s3.folder, "-name", "V00000.*").out())
        .contains(".aws.enc")
        .doesNotContain(".aws.zst");

    Files.copy(site.home.resolve("saved.keys"), heir.home.resolve("secrets/site.keys"));
    heir.write("etc/site.yaml", POLICY).write(S3, s3.settings("the-secret")).start();
    assertThat(heir.api.post("/catalog/rebuild").get("complete").asBoolean()).isTrue();
    heir.shell("tape:site-takeover cloud").succeeded();
    assertThat(Run.of(guest(heir, "restore " + catalog), new byte[0]).succeeded().out())
        .contains("night1: OK", "night2: OK", "night3: OK", "night4: OK", "night5: OK");
  }
}
