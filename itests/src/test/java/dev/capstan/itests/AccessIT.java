package dev.capstan.itests;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.JsonNode;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.security.GeneralSecurityException;
import java.time.Duration;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Function;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;

/** Every route and command against every role, and what a site gives away. */
class AccessIT {
  private static final List<String> ROLES = List.of("viewer", "operator", "administrator");
  private static final String SECRET = "a-very-secret-word";

  @AutoClose private static final RunningSite SITE = new RunningSite();

  @BeforeAll
  static void start() throws IOException, GeneralSecurityException {
    Path keys = SITE.home.resolve("etc/keys.properties");
    String key = Files.readString(keys).replaceFirst("(?s).*admin = (\\S+?),.*", "$1");
    Files.writeString(
        keys,
        "\nviewer = %s,viewer,ssh\noperator = %<s,operator,ssh\nnobody = %<s,ssh\n".formatted(key),
        StandardOpenOption.APPEND);
    SITE.write(
            "etc/site.yaml",
            "pools: {default: {ranges: [V00000-V00099]}, pay: {ranges: [P00000-P00099]}}\ngroups: {default: {}, pay: {pool: pay}}")
        .write("etc/users.properties", "otto = " + SECRET + ",operator\n")
        .write(
            "etc/dev.capstan.backstore.s3-away.cfg",
            "name = away\nbucket = b\naccessKey = k\nendpoint = http://127.0.0.1:1\nsecretKey = "
                + SECRET)
        .secure()
        .start();
  }

  /** By command and by route. The file is kept by hand, so that a wrong declaration fails. */
  private static Map<String, String> expectedRoles() throws IOException {
    return Files.readAllLines(Path.of("src/test/resources/roles.txt")).stream()
        .filter(line -> !line.startsWith("#"))
        .map(line -> line.split(" +", 2))
        .collect(Collectors.toMap(pair -> pair[1], pair -> pair[0]));
  }

  private static Api token(String query) {
    return SITE.api.as(SITE.api.post("/tokens?name=" + query).get("secret").asText());
  }

  @Test
  void everyRouteAsksForTheRoleThatItsDescriptionNames() throws IOException {
    Map<String, String> expected = expectedRoles();
    List<Api> callers = ROLES.stream().map(role -> token(role + "&role=" + role)).toList();
    Api peer = token("west&peer=away");
    JsonNode paths = SITE.api.get("/openapi.json").get("paths");
    assertThat(paths.size()).isGreaterThan(90);
    for (Map.Entry<String, JsonNode> path : paths.properties()) {
      for (Map.Entry<String, JsonNode> route : path.getValue().properties()) {
        String method = route.getKey().toUpperCase(Locale.ROOT);
        String role = route.getValue().get("x-role").asText();
        assertThat(role)
            .as("%s %s, against roles.txt", method, path.getKey())
            .isEqualTo(expected.get(method + " " + path.getKey()));
        // The unknown parameter ends a call that is let in, before it does anything.
        String target = path.getKey().replaceAll("\\{\\w+}", "1") + "?nonsense=1";
        Function<Api, Integer> status = api -> api.call(method, target).response().statusCode();
        assertThat(method + " " + role).isNotEqualTo("POST viewer");
        assertThat(status.apply(SITE.api.as(""))).as("%s for no one", target).isEqualTo(401);
        assertThat(status.apply(peer))
            .as("%s for a peer", target)
            .isEqualTo(role.equals("peer") ? 400 : 403);
        for (int rank = 0; rank < ROLES.size(); rank++) {
          assertThat(status.apply(callers.get(rank)))
              .as("%s %s for %s", method, target, ROLES.get(rank))
              .isEqualTo(ROLES.subList(0, rank + 1).contains(role) ? 400 : 403);
        }
      }
    }
  }

  @Test
  void everyCommandAsksForItsRole() throws IOException {
    Map<String, String> expected = expectedRoles();
    Help help = new Help(SITE);
    for (String command : help.pages.keySet()) {
      String example = help.example(command);
      int needed = ROLES.indexOf(expected.get(command));
      assertThat(needed).as("the role of %s in roles.txt", command).isNotNegative();
      for (int rank = 0; rank <= Math.min(needed, 1); rank++) {
        Run run = SITE.ssh(ROLES.get(rank), example);
        assertThat((run.out() + run.err()).contains("needs the role " + ROLES.get(needed)))
            .as(
                "'%s' is refused to a %s; it said %s%s",
                example, ROLES.get(rank), run.out(), run.err())
            .isEqualTo(rank < needed);
      }
    }
    assertThat(SITE.ssh("nobody", "tape:status").status()).isNotZero();
    assertThat(SITE.ssh("stranger", "tape:status").err()).contains("Permission denied");
    for (String karafs :
        List.of(
            "config:list",
            "bundle:stop dev.capstan.engine",
            "shell:exec id",
            "cat secrets/admin.token",
            "jaas:realm-list",
            "system:shutdown -f")) {
      Run run = SITE.ssh("operator", karafs);
      assertThat(run.status()).as("%s, which said %s", karafs, run.out()).isNotZero();
    }
  }

  @Test
  void aTokenIsConfinedExpiresAndIsRevokedAndTheTrailSaysWhoDidWhat() {
    SITE.api.importImage("volser=V00001", Tapes.ABC);
    Api payroll = token("payroll&role=operator&pools=pay");
    payroll.importImage("volser=P00001", Tapes.ABC);
    assertThat(payroll.get("/volumes?state=private").findValuesAsText("volser"))
        .containsExactly("P00001");
    assertThat(payroll.call("GET", "/volumes/V00001/image").problem(403)).contains("confined");
    Api reader = token("reader&role=operator&readOnly=true");
    assertThat(reader.export("P00001", "aws")).isEqualTo(Tapes.ABC);
    assertThat(reader.call("POST", "/volumes/P00001/scratch").problem(403)).contains("reading");
    SITE.shell("tape:token-revoke payroll").succeeded();
    payroll.call("GET", "/caller").problem(401);
    Api brief = token("brief&expires=1s");
    await().until(() -> brief.call("GET", "/caller").response().statusCode() == 401);
    assertThat(SITE.shell("tape:trail --limit 1000").out())
        .containsPattern("payroll .*POST /volumes.*P00001")
        .containsPattern("reader .*scratch.*confined")
        .containsPattern("admin .*tape:token-revoke payroll");

    assertThat(
            SITE.run(
                    "curl",
                    "-s",
                    "--noproxy",
                    "*",
                    "--cacert",
                    "etc/tls.crt",
                    "-u",
                    "otto:" + SECRET,
                    SITE.api.url() + "/api/v1/caller")
                .json()
                .get("role")
                .asText())
        .isEqualTo("operator");
    SITE.capstan("diagnose", "facts.zip").succeeded();
    SITE.write(
        "said",
        SITE.shell(
                    "tape:token; tape:trail; tape:plugin; tape:backstore; tape:status; tape:health; tape:event")
                .out()
            + SITE.api.get("/plugins"));
    SITE.run("sh", "-c", "mkdir facts && cd facts && jar xf ../facts.zip").succeeded();
    assertThat(
            SITE.run(
                    "grep",
                    "-rlF",
                    "--exclude=*.config",
                    "-e",
                    SECRET,
                    "-e",
                    reader.token(),
                    "-e",
                    SITE.api.token(),
                    ".")
                .out()
                .lines())
        .containsExactlyInAnyOrder(
            "./secrets/admin.token", "./etc/dev.capstan.backstore.s3-away.cfg");
  }

  private static String signIn(String password) {
    return SITE.run(
            "curl",
            "-so/dev/null",
            "-w%{http_code}",
            "--noproxy",
            "*",
            "--cacert",
            "etc/tls.crt",
            "-u",
            "otto:" + password,
            SITE.api.url() + "/api/v1/caller")
        .out();
  }

  @Test
  void whileSomeoneGuessesNoPasswordIsTried() {
    AtomicBoolean guessing = new AtomicBoolean(true);
    CompletableFuture<Void> guesser =
        CompletableFuture.runAsync(
            () -> {
              while (guessing.get()) {
                assertThat(signIn("wrong")).isIn("401", "429");
              }
            });
    try {
      await().atMost(Duration.ofMinutes(1)).until(() -> signIn(SECRET).equals("429"));
    } finally {
      guessing.set(false);
      guesser.join();
    }
    await().atMost(Duration.ofMinutes(1)).until(() -> signIn(SECRET).equals("200"));
  }

  @Test
  void anRmtKeyIsConfined() {
    SITE.api.importImage("volser=V00002", Tapes.ABC);
    SITE.api.importImage("volser=P00002&group=pay", Tapes.ABC);
    SITE.run("ssh-keygen", "-q", "-t", "ecdsa", "-N", "", "-f", "host.key").succeeded();
    SITE.shell("tape:rmt-key-add --pools pay --read-only host.key.pub").succeeded();
    Function<String, String> rmt =
        commands ->
            Run.of(
                    SITE.command(
                        "ssh",
                        "-F",
                        "/dev/null",
                        "-i",
                        "host.key",
                        "-p",
                        8122 + SITE.offset,
                        "-oBatchMode=yes",
                        "-oUserKnownHostsFile=secrets/known_hosts",
                        "-oHostKeyAlias=capstan-rmt",
                        "127.0.0.1",
                        "rmt"),
                    commands.getBytes(UTF_8))
                .out();
    assertThat(rmt.apply("OP00002\n0\nR100\n")).isEqualTo("A0\nA3\nABC");
    assertThat(rmt.apply("OP00002\n1\n")).startsWith("E").contains("confined");
    assertThat(rmt.apply("OV00002\n0\n")).startsWith("E").contains("confined");
    SITE.api.post("/volumes/P00002/scratch");
  }

  @Test
  void onlyTheManualsPortsListenAndOnlyOnLoopback() {
    String process = "pid=" + SITE.pid() + ",";
    assertThat(
            SITE.run("ss", "-Hlntup")
                .succeeded()
                .out()
                .lines()
                .filter(line -> line.contains(process))
                .map(line -> line.split(" +")[4].replaceAll("\\[::ffff:|]", "")))
        .containsExactlyInAnyOrderElementsOf(
            Stream.of(2121, 3260, 8101, 8122, 8181)
                .map(port -> "127.0.0.1:" + (port + SITE.offset))
                .toList());
    assertThatThrownBy(
            () -> new Api(SITE.api.url().replace("https", "http"), SITE.api.token()).get("/status"))
        .isInstanceOf(UncheckedIOException.class);
  }

  @Test
  void theBillOfMaterialsNamesWhatShips() throws IOException {
    JsonNode bill = Api.parse(Files.readAllBytes(RunningSite.DIST.resolve("sbom.cdx.json")));
    assertThat(bill.get("bomFormat").asText()).isEqualTo("CycloneDX");
    assertThat(bill.findValuesAsText("name"))
        .contains("dev.capstan.engine", "sqlite-jdbc", "postgresql", "tink", "netty-transport");
  }
}
