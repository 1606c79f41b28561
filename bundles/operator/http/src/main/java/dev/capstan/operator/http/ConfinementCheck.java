package dev.capstan.operator.http;

import dev.capstan.api.CapstanException;
import dev.capstan.api.Confinement;
import dev.capstan.api.DataSets;
import dev.capstan.api.Volser;
import dev.capstan.api.Volumes;
import java.util.stream.Stream;

/** Keeps a confined token to what its routes' {@link ConfinedUse} allows. */
record ConfinementCheck(Volumes volumes, DataSets dataSets) {
  void check(Route route, ApiRequest call) {
    Confinement limits = call.caller().confinement();
    limits.check(!limits.readOnly() || route.method().equals("GET"), route.name());
    if (limits.narrows()) {
      limits.check(
          reaches(limits, route, call),
          route
              .name()
              .replace("{volser}", route.path().contains("{volser}") ? call.segment() : ""));
    }
  }

  private boolean reaches(Confinement limits, Route route, ApiRequest call) {
    Volser target = call.query("volser", Volser::new);
    return switch (route.confinedUse()) {
      case NEVER -> false;
      case ALWAYS -> true;
      case FOR_ITS_VOLUMES ->
          Stream.concat(
                  Stream.of(call.segment()),
                  Stream.of(call.text("next", "").split(",")).filter(name -> !name.isEmpty()))
              .allMatch(name -> covers(limits, new Volser(name)));
      case FOR_ITS_NAMES ->
          limits.coversName(call.segment()) && coversFound(limits, call.segment());
      case FOR_ITS_IMPORTS -> limits.names().isEmpty() && target != null && covers(limits, target);
      case FOR_ITS_DATA_SETS ->
          limits.coversName(call.query("dsn", text -> text))
              && (target == null || covers(limits, target))
              && (limits.pools().isEmpty()
                  || (call.text("group", "").isEmpty()
                      && limits.coversPool(
                          dataSets
                              .route(
                                  call.query("dsn", text -> text),
                                  call.query("dataClass", text -> text))
                              .pool())));
    };
  }

  /** Which volumes an ambiguous name may mean is not for a confined token to see. */
  private boolean coversFound(Confinement limits, String dsn) {
    try {
      DataSets.Found found = dataSets.locate(dsn).dataSet();
      return limits.coversName(found.dsn())
          && found.volsers().stream()
              .allMatch(volser -> limits.coversPool(volumes.get(volser).pool()));
    } catch (CapstanException e) {
      return e.reason() != CapstanException.Reason.CONFLICT;
    }
  }

  private boolean covers(Confinement limits, Volser volser) {
    try {
      return limits.covers(volumes.get(volser));
    } catch (CapstanException unknown) {
      return false;
    }
  }
}
