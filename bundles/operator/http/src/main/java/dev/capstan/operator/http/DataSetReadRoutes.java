package dev.capstan.operator.http;

import static dev.capstan.operator.http.RouteRole.OPERATOR;
import static java.util.Objects.requireNonNullElse;
import static java.util.stream.Collectors.joining;

import dev.capstan.api.DataForm;
import dev.capstan.api.DataSets;
import dev.capstan.api.Member;
import dev.capstan.api.Progress;
import dev.capstan.api.Volser;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Function;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The routes that read a data set or its members, which is named by its volume or by its name
 * alone.
 */
record DataSetReadRoutes(DataSets dataSets) {
  private static final String ON_VOLUME = "/volumes/{volser}/datasets/{n}";
  private static final String BY_NAME = "/datasets/{dsn}";

  static List<Route> all(DataSets dataSets) {
    DataSetReadRoutes routes = new DataSetReadRoutes(dataSets);
    Stream<Route> onVolume =
        routes
            .under(
                ON_VOLUME,
                "Reads a data set, following it across volumes. n is its number on the volume, counted from 1, or its name.",
                DataSetReadRoutes::onVolume)
            .map(
                route ->
                    route
                        .confined(ConfinedUse.FOR_ITS_VOLUMES)
                        .query(
                            "next",
                            "string",
                            "Names the following volumes, with commas between them, for when the labels do not tell.")
                        .query(
                            "unlabelled",
                            "boolean",
                            "Ignores labels, so that n counts tape files."));
    Stream<Route> byName =
        routes
            .under(
                BY_NAME,
                "Reads the newest data set of this name, which may be the label's last 17 characters. It answers 409 if the name is ambiguous. The header Capstan-Volsers names the volumes, and Capstan-Warning says what was assumed.",
                routes::byName)
            .map(route -> route.confined(ConfinedUse.FOR_ITS_NAMES));
    return Stream.concat(onVolume, byName).toList();
  }

  private Stream<Route> under(
      String path, String summary, Function<ApiRequest, DataSets.Source> source) {
    return Stream.of(
            download(path, summary, call -> read(call, source.apply(call), null)),
            Route.get(
                OPERATOR,
                path + "/members",
                "Lists the members of a data set that is an IEBCOPY unload or an XMIT file, with their ISPF statistics. A member inside another is named OUTER.INNER.",
                Member.Listing.class,
                call -> dataSets.members(source.apply(call), Progress.NONE)),
            download(
                path + "/members/{name}",
                "Reads one member of an IEBCOPY unload or an XMIT file.",
                call -> read(call, source.apply(call), call.lastSegment())))
        .map(
            route ->
                route.query(
                    "salvage", "boolean", "Gives what there is of an incomplete data set."));
  }

  private static Route download(String path, String summary, Route.Handler handler) {
    return DataSetRoutes.formatted(
            Route.get(
                OPERATOR,
                path,
                summary + " Text comes with the header Capstan-Code-Page.",
                InputStream.class,
                handler))
        .query("trim", "boolean", "Leaves out the blanks at the end of each line.");
  }

  private static DataSets.Source onVolume(ApiRequest call) {
    List<Volser> volsers = new ArrayList<>(List.of(new Volser(call.segment())));
    volsers.addAll(
        requireNonNullElse(
            call.query("next", names -> Stream.of(names.split(",")).map(Volser::new).toList()),
            List.of()));
    return new DataSets.Source(
        volsers,
        call.segments().get(1),
        call.flag("unlabelled"),
        DataSetRoutes.dcb(call),
        call.flag("salvage"));
  }

  private DataSets.Source byName(ApiRequest call) {
    DataSets.Located located = dataSets.locate(call.segment());
    call.header(
        "Capstan-Volsers",
        located.dataSet().volsers().stream().map(Volser::value).collect(joining(",")));
    if (!located.warnings().isEmpty()) {
      call.header(
          "Capstan-Warning", String.join(". ", located.warnings()).replaceAll("\\P{Print}", "?"));
    }
    return located.source(DataSetRoutes.dcb(call), call.flag("salvage"));
  }

  private @Nullable Object read(ApiRequest call, DataSets.Source source, @Nullable String member)
      throws IOException {
    DataForm form = DataSetRoutes.form(call);
    boolean text = form.mode() == DataForm.Mode.TEXT;
    if (text && member != null && form.codePage() == null) {
      // Members are in EBCDIC, whatever the tape's labels are in.
      form = new DataForm(form.mode(), "IBM037", form.allowed());
    }
    String name = String.join("-", call.segments()).replaceAll("[^\\w.-]", "_");
    OutputStream out = call.download(name + (text ? ".txt" : ".bin"));
    if (text) {
      call.header("Content-Type", "text/plain; charset=utf-8");
      call.header("Capstan-Code-Page", dataSets.codePage(source.volsers().get(0), form));
    }
    if (member == null) {
      dataSets.read(source, form, out, Progress.NONE);
    } else {
      dataSets.readMember(source, member, form, out, Progress.NONE);
    }
    return null;
  }
}
