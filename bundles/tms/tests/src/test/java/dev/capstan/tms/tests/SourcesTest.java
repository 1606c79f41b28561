package dev.capstan.tms.tests;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import com.sun.net.httpserver.HttpExchange;
import com.sun.net.httpserver.HttpServer;
import dev.capstan.api.PluginInstance;
import dev.capstan.api.Sync;
import dev.capstan.api.Tms;
import dev.capstan.api.VolserRange;
import dev.capstan.api.spi.FeedSource;
import dev.capstan.engine.plugin.GuardedPlugin;
import dev.capstan.engine.plugin.PluginRegistry;
import dev.capstan.sdk.testkit.Settings;
import dev.capstan.tms.source.FolderOrUrlSource;
import dev.capstan.tms.source.SourceConfig;
import dev.capstan.tms.zosmf.ZosmfConfig;
import dev.capstan.tms.zosmf.ZosmfSource;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import org.assertj.core.api.InstanceOfAssertFactories;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** The server here is our own stand-in for z/OSMF, with the replies that IBM documents. */
class SourcesTest {
  private static final String JOBS = "/zosmf/restjobs/jobs";
  private static final String JOB = JOBS + "/SCRLIST/JOB00042";

  private record Reply(int status, String body, int missingBytes) {}

  @TempDir private Path home;
  private final Map<String, Reply> replies = new ConcurrentHashMap<>();
  private volatile String submitted = "";
  private volatile String patience = "";
  private HttpServer server;
  private TmsSite site;

  @BeforeEach
  void start() throws IOException {
    site = TmsSite.used(home);
    server = HttpServer.create(new InetSocketAddress("127.0.0.1", 0), 0);
    server.createContext("/", this::answer);
    server.start();
    replies.put(JOBS, job(201, "INPUT", null));
    replies.put(JOB, job(200, "OUTPUT", "CC 0000"));
    replies.put(
        JOB + "/files", new Reply(200, "[{\"ddname\":\"LIST\",\"id\":102,\"record-count\":1}]", 0));
    replies.put(JOB + "/files/102/records", new Reply(200, "V00001\n", 0));
    replies.put("/zosmf/restfiles/ds/TMS.LIST", new Reply(200, "\0\0\0\6V00002", 0));
    replies.put("/list", new Reply(200, "V00003\n", 0));
  }

  @AfterEach
  void stop() {
    server.stop(0);
    site.close();
  }

  private static Reply job(int status, String state, String code) {
    return new Reply(
        status,
        "{\"jobname\":\"SCRLIST\",\"jobid\":\"JOB00042\",\"status\":\"%s\",\"retcode\":%s}"
            .formatted(state, code == null ? null : '"' + code + '"'),
        0);
  }

  private void answer(HttpExchange call) throws IOException {
    String path = call.getRequestURI().getPath();
    if (call.getRequestMethod().equals("PUT")) {
      submitted = new String(call.getRequestBody().readAllBytes(), UTF_8);
    }
    patience = String.valueOf(call.getRequestHeaders().getFirst("X-IBM-Response-Timeout"));
    boolean admitted =
        call.getRequestHeaders().containsKey("X-CSRF-ZOSMF-HEADER")
            && "Basic dTpw".equals(call.getRequestHeaders().getFirst("Authorization"));
    Reply reply =
        path.startsWith("/zosmf") && !admitted
            ? new Reply(401, "{}", 0)
            : replies.getOrDefault(path, new Reply(404, "{\"message\":\"Data set not found\"}", 0));
    call.sendResponseHeaders(reply.status(), reply.body().length() + reply.missingBytes());
    call.getResponseBody().write(reply.body().getBytes(UTF_8));
    call.getResponseBody().flush();
    call.close();
  }

  private String url() {
    return "url=http://127.0.0.1:" + server.getAddress().getPort();
  }

  private FeedSource zosmf(String settings) {
    return new ZosmfSource(
        Settings.of(
            ZosmfConfig.class,
            (url() + ",user=u,password=p,timeoutSeconds=1," + settings).split(",")),
        home);
  }

  private FeedSource source(String... settings) {
    return new FolderOrUrlSource(Settings.of(SourceConfig.class, settings), home);
  }

  private List<String> fetch(FeedSource source) throws IOException {
    List<String> freed = new ArrayList<>();
    source.fetch(
        (feed, asOf, origin) -> {
          Sync sync = site.tms.sync("list", feed, new Tms.Options(true, false, null, origin));
          sync.scratched().forEach(volser -> freed.add(volser.toString()));
        },
        true);
    return freed;
  }

  @Test
  void readsAJobsOutputADataSetAndAUrl() throws IOException {
    assertThat(fetch(zosmf("job=TMS.JCL(LIST),ddname=list"))).containsExactly("V00001");
    assertThat(submitted).isEqualTo("{\"file\":\"//'TMS.JCL(LIST)'\"}");
    assertThat(fetch(zosmf("dataset=tms.list"))).containsExactly("V00002");
    assertThat(fetch(source(url() + "/list"))).containsExactly("V00003");
  }

  @ParameterizedTest
  @ValueSource(strings = {"CC 0004", "ABEND S0C4", "JCL ERROR", "CANCELED", "SEC ERROR"})
  void aBadJobsOutputIsNotUsed(String code) {
    replies.put(JOB, job(200, "OUTPUT", code));
    fails("job=TMS.JCL,dataset=TMS.LIST", code);
  }

  @Test
  void failuresFreeNothing() {
    fails("dataset=TMS.LIST,password=wrong", "correct user and password");
    fails("dataset=TMS.GONE", "Data set not found");
    fails("job=TMS.JCL,ddname=OTHER", "0 outputs named OTHER");
    replies.put(JOB + "/files/102/records", new Reply(200, "V00001\nV00002\n", 0));
    fails("job=TMS.JCL,ddname=LIST", "2 arrived");
    replies.put(JOB, job(200, "ACTIVE", null));
    fails("job=TMS.JCL,ddname=LIST", "has not ended");
    replies.put("/zosmf/restfiles/ds/TMS.LIST", new Reply(200, "\0\0\0\6V00002", 10));
    fails("dataset=TMS.LIST", "127.0.0.1");
  }

  @Test
  void zosmfIsToldHowLongADataSetMayTake() throws IOException {
    fetch(zosmf("dataset=TMS.LIST"));
    assertThat(patience).isEqualTo("5");
    fetch(zosmf("dataset=TMS.LIST,timeoutSeconds=1800"));
    assertThat(patience).isEqualTo("600");
  }

  private void fails(String settings, String why) {
    assertThatThrownBy(() -> fetch(zosmf(settings)))
        .isInstanceOf(IOException.class)
        .hasMessageContaining(why);
    assertThat(site.privateCount()).isEqualTo(6);
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          source | tms=list,url=ftp://host/list             | set url
          source | tms=list,folder=in,url=http://127.0.0.1/ | not both
          source | tms=list,folder=etc/site.yaml            | there is no folder
          source | tms=list,folder=../absent/in             | there is no folder
          source | tms=list,everyMinutes=-1                 | set everyMinutes
          source | tms=lsit                                 | adapter named 'lsit'
          zosmf  | tms=list                                 | set dataset
          zosmf  | tms=list,dataset=A B                     | not a data set name
          zosmf  | tms=list,dataset=A,password=file:absent  | file:absent is not there
          zosmf  | tms=list,noticeJcl=absent                | correct noticeJcl
          """)
  void anImpossibleSettingShowsItsCause(String kind, String settings, String cause) {
    PluginRegistry<FeedSource> sources = site.engine.plugins().sources();
    GuardedPlugin<FeedSource> added =
        sources.add("wrong", kind.equals("zosmf") ? zosmf(settings) : source(settings.split(",")));
    await().until(() -> sources.describe(added).state() != PluginInstance.State.STARTING);
    assertThat(sources.describe(added).state()).isEqualTo(PluginInstance.State.FAILING);
    assertThat(sources.describe(added).detail()).contains(cause);
  }

  @Test
  void aSourceComesUpWhenItsSecretDoes() throws IOException {
    PluginRegistry<FeedSource> sources = site.engine.plugins().sources();
    GuardedPlugin<FeedSource> added =
        sources.add("late", zosmf("tms=list,dataset=A,password=file:late"));
    await().until(() -> sources.describe(added).state() == PluginInstance.State.FAILING);
    Files.writeString(home.resolve("late"), "p");
    site.pass(Duration.ofMinutes(1));
    await().until(() -> sources.describe(added).state() == PluginInstance.State.UP);
  }

  @Test
  void aHugeAnswerAboutAJobIsRefused() {
    replies.put(JOBS, new Reply(201, "[" + "{},".repeat(400_000) + "{}]", 0));
    fails("job=TMS.JCL,ddname=LIST", "over the limit");
  }

  @Test
  void aFolderGivesOnlyCompleteFilesAndEachOnce() throws IOException {
    FeedSource folder = source("folder=in", "marker=true");
    Files.writeString(Files.createDirectory(home.resolve("in")).resolve("list"), "V00004\n");
    assertThat(fetch(folder)).isEmpty();
    Files.createFile(home.resolve("in/list.done"));
    assertThat(fetch(folder)).containsExactly("V00004");
    assertThat(home.resolve("in/list")).doesNotExist();
  }

  @Test
  void noticesGoAsJobsOrCardFiles() throws IOException {
    List<FeedSource.Notice> notices =
        List.of(new FeedSource.Notice(VolserRange.parse("V00001"), "C00001L8"));
    String card = "cartridgeCard=PUT {volser} {cartridge}";
    Files.writeString(home.resolve("notice.jcl"), "//NOTICE JOB\n{cards}\n");
    zosmf("noticeJcl=notice.jcl," + card).send(notices);
    assertThat(submitted).isEqualTo("//NOTICE JOB\nPUT V00001 C00001L8\n");
    source("outbox=out", card).send(notices);
    assertThat(home.resolve("out").toFile().listFiles()[0]).hasContent("PUT V00001 C00001L8");
  }

  @Test
  void aNoticeWaitsThroughARestartForASourceThatIsAway() throws IOException {
    FeedSource cards = source("name=cards", "outbox=out", "definedCard=ADD {volser} {count}");
    GuardedPlugin<FeedSource> first =
        site.engine
            .plugins()
            .sources()
            .add("cards", source("name=cards", "outbox=etc/site.yaml", "definedCard=ADD {volser}"));
    await().until(first::isAnswering);
    site.engine.plugins().sources().remove(first, true);
    site.close();
    site =
        new TmsSite(
            home,
            "{default: {ranges: [V00000-V00099, N00000-N00009]}, other: {ranges: [W00000-W00099]}}");
    site.engine.plugins().sources().add("cards", cards);
    await()
        .untilAsserted(
            () ->
                assertThat(
                        home.resolve("out")
                            .toFile()
                            .listFiles((folder, name) -> name.endsWith(".cards")))
                    .singleElement(InstanceOfAssertFactories.FILE)
                    .hasContent("ADD V00000 100\nADD W00000 100\nADD N00000 10"));
  }
}
