package dev.capstan.operator.http;

import static dev.capstan.operator.http.RouteRole.ADMINISTRATOR;
import static dev.capstan.operator.http.RouteRole.OPERATOR;
import static dev.capstan.operator.http.RouteRole.VIEWER;
import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNullElse;

import dev.capstan.api.DriveAddress;
import dev.capstan.api.DriveStatus;
import dev.capstan.api.Drives;
import dev.capstan.api.GenerationId;
import dev.capstan.api.ImageFormat;
import dev.capstan.api.MountRequest;
import dev.capstan.api.Page;
import dev.capstan.api.Progress;
import dev.capstan.api.Selections;
import dev.capstan.api.Site;
import dev.capstan.api.SiteStatus;
import dev.capstan.api.Volser;
import dev.capstan.api.VolserFilter;
import dev.capstan.api.VolserRange;
import dev.capstan.api.Volume;
import dev.capstan.api.VolumeName;
import dev.capstan.api.Volumes;
import java.io.IOException;
import java.io.InputStream;
import java.net.URLEncoder;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Every route under {@code /api/v1}. */
final class Routes {
  private static final String MOUNT_EXAMPLE = "{\"volser\":\"V00001\"} or {\"scratch\":{}}";

  /** The body of a mount: a volser or a scratch request, not both. */
  public record Mount(
      @Nullable String volser, @Nullable Boolean readOnly, @Nullable ScratchMount scratch) {}

  /** What the host knows of the data that it will write. */
  public record ScratchMount(
      @Nullable String dsn, @Nullable String job, @Nullable String dataClass) {}

  /** Every drive. */
  public record DriveList(List<DriveStatus> items) {}

  /** Every write-protected range. */
  public record ProtectedRanges(List<VolserRange> items) {}

  private Routes() {}

  static List<Route> all(
      Site site, Volumes volumes, Drives drives, Selections selections, List<List<Route>> others) {
    List<Route> routes = new ArrayList<>();
    routes.add(
        Route.get(
            VIEWER,
            "/status",
            "Shows the cache, drives, queues, pools, backstores, plug-ins and warnings.",
            SiteStatus.class,
            call -> site.status()));
    routes.addAll(volumes(volumes, selections));
    routes.addAll(volumeActs(volumes));
    routes.addAll(drives(drives));
    routes.add(CopyRoutes.backstores(site));
    others.forEach(routes::addAll);
    routes.replaceAll(new WhereParameter(selections));
    routes.add(
        Route.get(
                VIEWER,
                "/openapi.json",
                "Describes every route and its answer, as OpenAPI 3.1.",
                Object.class,
                call -> OpenApi.describe(routes))
            .confined(ConfinedUse.ALWAYS));
    return List.copyOf(routes);
  }

  private static Volser volser(ApiRequest call) {
    return new Volser(call.segment());
  }

  private static Page list(Volumes volumes, Selections selections, ApiRequest call) {
    VolserFilter filter =
        requireNonNullElse(call.query("match", VolserFilter::parse), VolserFilter.all());
    Volume.State state = call.query("state", Volume.State::parse);
    Volser after = call.query("after", Volser::new);
    String where = call.text("where", "");
    int limit = call.number("limit", 100);
    Page page =
        where.isBlank()
            ? volumes.list(filter, state, after, limit)
            : selections.volumes(where, filter, state, after, limit);
    return new Page(
        page.items().stream().filter(call.caller().confinement()::covers).toList(), page.next());
  }

  private static List<Route> volumes(Volumes volumes, Selections selections) {
    return List.of(
        Route.get(
                VIEWER,
                "/volumes",
                "Lists volumes in volser order, a page at a time.",
                Page.class,
                call -> list(volumes, selections, call))
            .confined(ConfinedUse.ALWAYS)
            .query(
                "where",
                "string",
                "Lists only the volumes that match this selection, such as 'cached and daysSinceUse > 30'. It searches all volumes, not only one page.")
            .query(
                "state",
                "string",
                "Lists only scratch or only private volumes. Only state=scratch lists the volsers that were never used.")
            .query("match", "string", "Takes only the volumes of this volser, range or mask.")
            .query(
                "limit",
                "integer",
                "Lists at most this many. The default is 100, and the limit is 10000.")
            .query(
                "after",
                "string",
                "Goes on after the previous page. Give the value of that page's field next."),
        Route.post(
                OPERATOR,
                "/volumes",
                "Imports the tape image in the body, whose format is told by its content. The answer is the volume, with any warnings.",
                Volumes.Imported.class,
                call -> importImage(volumes, call))
            .confined(ConfinedUse.FOR_ITS_IMPORTS)
            .body(InputStream.class, 201)
            .query(
                "volser",
                "string",
                "The volser to use. The default is the label's, or else that of the next scratch volume.")
            .query("group", "string", "The group whose policy the volume follows.")
            .query("salvage", "boolean", "From a damaged image, keeps what precedes the damage."),
        Route.get(
                VIEWER,
                "/volumes/{volser}",
                "Shows one volume. Its digest is null while a host writes, and for a moment after.",
                Volume.class,
                call -> volumes.get(volser(call)))
            .confined(ConfinedUse.FOR_ITS_VOLUMES),
        Route.get(
                OPERATOR,
                "/volumes/{volser}/image",
                "Exports a volume as a tape image, recalling it if needed.",
                InputStream.class,
                call -> export(volumes, call))
            .confined(ConfinedUse.FOR_ITS_VOLUMES)
            .query(
                "format",
                "string",
                "The image's format: aws, het, simh, or folded for VTT2TAPE. The default is aws."),
        Route.get(
            VIEWER,
            "/protected",
            "Lists the write-protected ranges.",
            ProtectedRanges.class,
            call -> new ProtectedRanges(volumes.protectedRanges())));
  }

  private static Volumes.Imported importImage(Volumes volumes, ApiRequest call) throws IOException {
    Volumes.ImportOptions options =
        new Volumes.ImportOptions(
            call.query("volser", Volser::new),
            call.query("group", name -> name),
            call.flag("salvage"));
    Volumes.Imported imported = volumes.importImage(call.body(), options);
    call.header(
        "Location",
        ApiServlet.ROOT
            + "/volumes/"
            + URLEncoder.encode(imported.volume().volser().value(), UTF_8));
    return imported;
  }

  private static @Nullable Object export(Volumes volumes, ApiRequest call) throws IOException {
    Volser volser = volser(call);
    ImageFormat format =
        requireNonNullElse(call.query("format", ImageFormat::parse), ImageFormat.AWS);
    volumes.export(volser, format, call.download(volser + "." + format.ending()), Progress.NONE);
    return null;
  }

  private static List<Route> volumeActs(Volumes volumes) {
    return List.of(
        Route.post(
                OPERATOR,
                "/volumes/{volser}/migrate",
                "Copies the volume now, and returns when every copy is stored. Of a mounted volume it copies what has been written, and leaves it mounted.",
                Volume.class,
                call -> volumes.migrate(volser(call), Progress.NONE))
            .confined(ConfinedUse.FOR_ITS_VOLUMES),
        Route.post(
                OPERATOR,
                "/volumes/{volser}/evict",
                "Drops the volume from the cache. It gives 409 while a copy is missing, and 503 if no copy is found to be there now.",
                Volume.class,
                call -> volumes.evict(volser(call), call.flag("force")))
            .confined(ConfinedUse.FOR_ITS_VOLUMES)
            .query(
                "force", "boolean", "Drops the volume even if no copy is found to be there now."),
        Route.post(
                OPERATOR,
                "/volumes/{volser}/recall",
                "Brings the volume back into the cache, from its start and as far as there is room. In the answer, cached says whether that is all, and cachedBytes how much it is.",
                Volume.class,
                call ->
                    volumes.recall(
                        volser(call),
                        requireNonNullElse(
                            call.query("from", names -> List.of(names.split(","))), List.of()),
                        Progress.NONE))
            .confined(ConfinedUse.FOR_ITS_VOLUMES)
            .query("from", "string", "The backstores to try first, with commas between them."),
        Route.post(
                OPERATOR,
                "/volumes/{volser}/scratch",
                "Frees the volser for reuse. Its data is held for the time that scratch.hold sets.",
                Volume.class,
                call -> volumes.scratch(volser(call), call.flag("dryRun")))
            .confined(ConfinedUse.FOR_ITS_VOLUMES)
            .query("dryRun", "boolean", "Makes the checks, and changes nothing."),
        Route.post(
                OPERATOR,
                "/volumes/{volser}/unscratch",
                "Brings held data back. If the volser has been reused it gives 409, unless generation and as say what to bring back, and where.",
                Volume.class,
                call ->
                    volumes.unscratch(
                        volser(call),
                        call.query("generation", GenerationId::parse),
                        call.query("as", Volser::new)))
            .query("generation", "string", "Chooses one of the volume's held generations.")
            .query("as", "string", "Brings the data back under this volser."),
        Route.post(
            OPERATOR,
            "/volumes/{volser}/protect",
            "Write-protects a volume. A range may stand in place of the volser.",
            ProtectedRanges.class,
            call -> protect(volumes, call, true)),
        Route.post(
            ADMINISTRATOR,
            "/volumes/{volser}/unprotect",
            "Lifts a volume's write protection. A range may stand in place of the volser.",
            ProtectedRanges.class,
            call -> protect(volumes, call, false)));
  }

  private static ProtectedRanges protect(Volumes volumes, ApiRequest call, boolean writeProtected) {
    volumes.protect(VolserRange.parse(call.segment()), writeProtected);
    return new ProtectedRanges(volumes.protectedRanges());
  }

  private static DriveAddress address(ApiRequest call) {
    return DriveAddress.parse(call.segment());
  }

  private static List<Route> drives(Drives drives) {
    return List.of(
        Route.get(
            VIEWER,
            "/drives",
            "Lists the drives.",
            DriveList.class,
            call -> new DriveList(drives.list())),
        Route.get(
            VIEWER,
            "/drives/{address}",
            "Shows one drive.",
            DriveStatus.class,
            call -> drives.get(address(call))),
        Route.post(
                OPERATOR,
                "/drives/{address}/mount",
                "Mounts a volume, recalling it if needed. The body is {\"volser\":\"V00001\"}, with \"readOnly\":true if wanted. For a scratch volume it is {\"scratch\":{}}, with dsn, job and dataClass in the inner object if they are known.",
                DriveStatus.class,
                call -> drives.mount(address(call), mountRequest(call), Progress.NONE))
            .body(Mount.class, 200),
        Route.post(
                OPERATOR,
                "/drives/{address}/unload",
                "Unloads the drive, keeping all that was written.",
                DriveStatus.class,
                call -> drives.unload(address(call), call.flag("force")))
            .query("force", "boolean", "Takes the tape from a host that has it open."),
        Route.post(
            OPERATOR,
            "/drives/{address}/offline",
            "Takes an empty drive out of service.",
            DriveStatus.class,
            call -> drives.setOnline(address(call), false)),
        Route.post(
            OPERATOR,
            "/drives/{address}/online",
            "Puts a drive back in service.",
            DriveStatus.class,
            call -> drives.setOnline(address(call), true)));
  }

  static MountRequest mountRequest(ApiRequest call) throws IOException {
    Mount body = call.json(Mount.class, MOUNT_EXAMPLE);
    boolean readOnly = Boolean.TRUE.equals(body.readOnly());
    ScratchMount scratch = body.scratch();
    if (body.volser() != null && scratch == null) {
      return new MountRequest.Specific(
          new Volser(body.volser()),
          readOnly ? MountRequest.Access.READ : MountRequest.Access.WRITE);
    }
    if (body.volser() != null || scratch == null || readOnly) {
      throw ApiRequest.invalid("send either " + MOUNT_EXAMPLE + "; readOnly goes with a volser");
    }
    return new MountRequest.Scratch(
        scratch.dsn() == null ? null : new VolumeName(scratch.dsn(), 1),
        scratch.job(),
        scratch.dataClass());
  }
}
