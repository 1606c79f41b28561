package dev.capstan.itests;

import java.nio.file.Path;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;

/** 512 drives that write or read at once over iSCSI, beside four, in the usual heap of 1 GiB. */
class ManyDrivesBenchmark {
  private static final int MEBIBYTES = 4096;

  @AutoClose private final RunningSite site = new RunningSite();

  private final Path client = Figures.tapebench(site.home);

  private void start(String group) {
    site.write(
            "etc/site.yaml",
            "scratch: {hold: 0}\ngroups: {default: {%s}}\nlibraries:\n".formatted(group)
                + IntStream.range(0, 4)
                    .mapToObj(
                        i ->
                            "  vtl%d: {drives: {addresses: 1%<d00-1%<d7F}, slots: 1}\n"
                                .formatted(i))
                    .collect(Collectors.joining()))
        .start();
  }

  private static String address(int drive) {
    return "1%d%02X".formatted(drive % 4, drive / 4);
  }

  private List<String> mountScratch() {
    return IntStream.range(0, 512)
        .mapToObj(
            drive ->
                site.api.mount(address(drive), "{'scratch':{}}").json(200).get("volser").asText())
        .toList();
  }

  private double run(String act, String kind, int drives) {
    Gang gang =
        Gang.run(
            site,
            client,
            act,
            MEBIBYTES,
            "-b 262144 -d " + kind,
            IntStream.range(0, drives)
                .mapToObj(
                    drive ->
                        "iscsi://127.0.0.1:%d/iqn.2026-12.dev.capstan:vtl%d/%d"
                            .formatted(3260 + site.offset, drive % 4, drive / 4 + 1))
                .toList());
    System.out.printf(
        "FIGURE %d drives %s %s: %.0f MB/s; each finished after %s s%n",
        drives, act, kind, gang.speed(), gang.ends());
    return gang.speed();
  }

  private String footprint() {
    return site.run("grep", "-E", "Threads|VmRSS|VmHWM", "/proc/" + site.pid() + "/status")
        .out()
        .replaceAll("\\s+", " ");
  }

  @Test
  void fiveHundredAndTwelveBesideFour() {
    start("cacheOnly: true");
    System.out.println("FIGURE 512 empty drives: " + footprint());
    mountScratch();
    System.out.println("FIGURE 512 idle, mounted drives: " + footprint());
    Figures ratios = new Figures();
    for (int round = 0; round < 3; round++) {
      double few = run("write", "records", 4);
      ratios.add(run("write", "records", 512) / few);
    }
    System.out.println("FIGURE 512 drives beside four: ratio " + ratios + "; " + footprint());
  }

  @Test
  void fiveHundredAndTwelveReadEvictedBesideCached() {
    site.environment.merge(
        "JAVA_OPTS", " -XX:MaxDirectMemorySize=4g -XX:+ExitOnOutOfMemoryError", String::concat);
    start("copies: [local]");
    List<String> volsers = mountScratch();
    run("write", "random", 512);
    double cached = run("read", "random", 512);
    IntStream.range(0, 512)
        .forEach(drive -> site.api.post("/drives/" + address(drive) + "/unload"));
    volsers.forEach(site.api::sendAway);
    IntStream.range(0, 512)
        .forEach(
            drive ->
                site.api
                    .mount(address(drive), "{'volser':'" + volsers.get(drive) + "'}")
                    .json(200));
    System.out.printf(
        "FIGURE 512 drives read evicted beside cached: ratio %.2f; %s%n",
        run("read", "random", 512) / cached, footprint());
  }
}
