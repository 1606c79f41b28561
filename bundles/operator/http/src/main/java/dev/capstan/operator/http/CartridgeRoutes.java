package dev.capstan.operator.http;

import static dev.capstan.operator.http.RouteRole.ADMINISTRATOR;
import static dev.capstan.operator.http.RouteRole.OPERATOR;
import static dev.capstan.operator.http.RouteRole.VIEWER;
import static java.util.stream.Collectors.joining;

import dev.capstan.api.CapstanException;
import dev.capstan.api.Cartridge;
import dev.capstan.api.Cartridges;
import dev.capstan.api.Progress;
import dev.capstan.api.StackedCopy;
import dev.capstan.api.Volser;
import dev.capstan.api.Volume;
import dev.capstan.api.Volumes;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;
import java.util.stream.Stream;

/** The routes for the cartridges and the real drives of stacked tape. */
final class CartridgeRoutes {
  private static final String ROOT = "/backstores/{name}/cartridges";
  private static final String BARCODES = "barcodes";

  /** Cartridges, in order of barcode or as they were done. */
  public record CartridgeList(List<Cartridge> items) {}

  /** The live copies on a cartridge, in the order of the tape. */
  public record StackedCopyList(List<StackedCopy> items) {}

  /** A changer's drives. */
  public record CartridgeDriveList(List<Cartridges.Drive> items) {}

  /** The barcodes of the cartridges that were taken in. */
  public record Entered(List<String> items) {}

  private CartridgeRoutes() {}

  static List<Route> all(Cartridges cartridges) {
    return Stream.of(
            lists(cartridges),
            upkeep(cartridges),
            vaults(cartridges),
            drives(cartridges),
            hostTapes(cartridges))
        .flatMap(List::stream)
        .toList();
  }

  /** With none named a route may take all, so a script's empty variable must not pass for that. */
  private static List<String> barcodes(ApiRequest call) {
    List<String> named = call.list(BARCODES);
    if (named.isEmpty() && call.has(BARCODES)) {
      throw ApiRequest.invalid("barcodes is empty; name some, or leave it out");
    }
    return named;
  }

  /** A refusal names those that were done before it. */
  private static CartridgeList each(Consumer<Consumer<Cartridge>> work) {
    List<Cartridge> done = new ArrayList<>();
    try {
      work.accept(done::add);
      return new CartridgeList(done);
    } catch (CapstanException e) {
      throw done.isEmpty()
          ? e
          : new CapstanException(
              e.reason(),
              e.getMessage()
                  + ". These were done before it: "
                  + done.stream().map(Cartridge::barcode).collect(joining(", ")),
              e);
    }
  }

  private static List<Route> lists(Cartridges cartridges) {
    return List.of(
        Route.get(
            VIEWER,
            ROOT,
            "Lists a stacked tape backstore's cartridges.",
            CartridgeList.class,
            call -> new CartridgeList(cartridges.list(call.segment()))),
        Route.get(
            VIEWER,
            ROOT + "/{barcode}/copies",
            "Lists the live copies on a cartridge.",
            StackedCopyList.class,
            call -> new StackedCopyList(cartridges.contents(call.segment(), call.lastSegment()))),
        Route.post(
            OPERATOR,
            ROOT + "/inventory",
            "Asks the changer which cartridges it has, and checks that against the catalog.",
            Cartridges.Inventory.class,
            call -> cartridges.inventory(call.segment())));
  }

  private static List<Route> upkeep(Cartridges cartridges) {
    return List.of(
        Route.post(
                OPERATOR,
                ROOT + "/label",
                "Labels blank cartridges. One that is not blank is recorded as foreign, and left as it is.",
                CartridgeList.class,
                call ->
                    each(
                        done ->
                            cartridges.label(
                                call.segment(), barcodes(call), call.number("count", 0), done)))
            .query(BARCODES, "string", "The cartridges to label, with commas between them.")
            .query(
                "count",
                "integer",
                "Takes this many unlabelled cartridges, in place of naming them."),
        Route.post(
                OPERATOR,
                ROOT + "/close",
                "Closes part-filled cartridges, so that nothing more is added to them.",
                CartridgeList.class,
                call -> each(done -> cartridges.close(call.segment(), barcodes(call), done)))
            .query(
                BARCODES,
                "string",
                "The cartridges to close, with commas between them. The default is all that are being filled."),
        Route.post(
                ADMINISTRATOR,
                ROOT + "/mark",
                "Sets the condition of cartridges. The copies on a lost one that is not in the library are made again.",
                CartridgeList.class,
                call ->
                    each(
                        done ->
                            cartridges.mark(
                                call.segment(),
                                barcodes(call),
                                call.required("condition", Cartridge.Condition::parse),
                                done)))
            .query(BARCODES, "string", "The cartridges to mark, with commas between them.")
            .query(
                "condition",
                "string",
                "The new condition: good, read-only, worn, damaged or lost."),
        Route.post(
                OPERATOR,
                ROOT + "/recycle",
                "Frees sparse cartridges by moving their live copies to others, and returns when that is done.",
                Cartridges.Recycled.class,
                call ->
                    cartridges.recycle(
                        call.segment(),
                        new Cartridges.Recycle(
                            barcodes(call),
                            call.number("below", Cartridges.Recycle.USUAL_PERCENT),
                            call.number("ratio", 1),
                            call.number("limit", Cartridges.Recycle.USUAL_LIMIT),
                            call.flag("dryRun")),
                        Progress.NONE))
            .query(
                BARCODES, "string", "Recycles these cartridges, however much live data they have.")
            .query(
                "below",
                "integer",
                "Takes the full cartridges with less than this percentage of live data. The default is 25.")
            .query(
                "ratio",
                "integer",
                "Does nothing unless it frees this many cartridges for each one that it fills.")
            .query(
                "limit",
                "integer",
                "Takes at most this many cartridges, the emptiest first. The default is 40.")
            .query("dryRun", "boolean", "Gives the plan, and changes nothing."));
  }

  private static List<Route> vaults(Cartridges cartridges) {
    return List.of(
        Route.get(
                VIEWER,
                ROOT + "/vault",
                "Lists the cartridges to send to a vault, and those to fetch.",
                Cartridges.VaultLists.class,
                call -> cartridges.vaultLists(call.segment(), call.query("vault", text -> text)))
            .query("vault", "string", "Gives only the lists of this vault."),
        Route.post(
                OPERATOR,
                ROOT + "/eject",
                "Closes cartridges, and moves them to the mail slots for a vault.",
                CartridgeList.class,
                call ->
                    each(
                        done ->
                            cartridges.eject(
                                call.segment(),
                                barcodes(call),
                                call.query("vault", text -> text),
                                done)))
            .query(
                BARCODES,
                "string",
                "The cartridges to eject, with commas between them. The default is those that are to be sent.")
            .query(
                "vault",
                "string",
                "The vault to which they go. The default is the policy's for each."),
        Route.post(
                OPERATOR,
                ROOT + "/enter",
                "Takes cartridges from the mail slots into the library.",
                Entered.class,
                call -> new Entered(cartridges.enter(call.segment(), barcodes(call))))
            .query(
                BARCODES,
                "string",
                "The cartridges to take in, with commas between them. The default is all that are in the mail slots."));
  }

  private static List<Route> drives(Cartridges cartridges) {
    return List.of(
        Route.get(
            VIEWER,
            ROOT + "/drives",
            "Lists the changer's real drives, with their states and errors.",
            CartridgeDriveList.class,
            call -> new CartridgeDriveList(cartridges.drives(call.segment()))),
        setOnline(
            cartridges, "online", "Puts a real drive that is fenced or offline back in service."),
        setOnline(
            cartridges,
            "offline",
            "Takes a real drive out of service, and unloads it when its work is done."));
  }

  private static Route setOnline(Cartridges cartridges, String verb, String summary) {
    return Route.post(
            OPERATOR,
            ROOT + "/drives/" + verb,
            summary,
            Cartridges.Drive.class,
            call ->
                cartridges.setOnline(
                    call.segment(), call.required("drive", text -> text), verb.equals("online")))
        .query("drive", "string", "The drive's name, such as /dev/nst1.");
  }

  private static int largestBlock(ApiRequest call) {
    return Cartridges.blockBytes(
        call.number("largestBlock", Cartridges.USUAL_BLOCK_KIB), "largestBlock");
  }

  /** A request names a cartridge in the library, and never a device or a command to run. */
  private static List<Route> hostTapes(Cartridges cartridges) {
    String largestBlock =
        "The length of the longest block that can be read, in KiB. The default is 256.";
    return List.of(
        Route.post(
                ADMINISTRATOR,
                ROOT + "/{barcode}/import",
                "Copies a cartridge in the library that a host has written to a volume, block for block.",
                Volumes.Imported.class,
                call ->
                    cartridges.importCartridge(
                        call.segment(),
                        call.lastSegment(),
                        new Volumes.ImportOptions(
                            call.query("volser", Volser::new),
                            call.query("group", text -> text),
                            call.flag("salvage")),
                        largestBlock(call)))
            .query(
                "volser",
                "string",
                "The volser to use. The default is the label's, or else that of the next scratch volume.")
            .query("group", "string", "The group whose policy the volume follows.")
            .query("salvage", "boolean", "If a block cannot be read, keeps what precedes it.")
            .query("largestBlock", "integer", largestBlock),
        Route.post(
                ADMINISTRATOR,
                ROOT + "/{barcode}/export",
                "Writes a volume to a cartridge in the library that is no backstore's, block for block, and reads it back.",
                Volume.class,
                call ->
                    cartridges.exportVolume(
                        call.segment(),
                        call.lastSegment(),
                        new Cartridges.Export(
                            call.required("volser", Volser::new),
                            call.flag("overwrite"),
                            call.flag("dryRun"),
                            largestBlock(call))))
            .query("volser", "string", "The volume's volser.")
            .query("overwrite", "boolean", "Writes over a cartridge that is not blank.")
            .query("dryRun", "boolean", "Makes the checks, and writes nothing.")
            .query("largestBlock", "integer", largestBlock));
  }
}
