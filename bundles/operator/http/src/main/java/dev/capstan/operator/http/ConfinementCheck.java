package dev.capstan.operator.http;

import dev.capstan.api.Confinement;
import dev.capstan.api.Volser;
import dev.capstan.support.security.ConfinementRules;
import java.util.stream.Stream;

/** Keeps a confined token to what its routes' {@link ConfinedUse} allows. */
record ConfinementCheck(ConfinementRules rules) {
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
              .allMatch(name -> rules.reads(limits, new Volser(name)));
      case FOR_ITS_NAMES -> rules.reads(limits, rules.locate(limits, call.segment()).dataSet());
      case FOR_ITS_IMPORTS -> rules.imports(limits, target);
      case FOR_ITS_DATA_SETS ->
          rules.writes(
              limits,
              call.query("dsn", text -> text),
              call.query("dataClass", text -> text),
              call.text("group", "").isEmpty() ? null : call.text("group", ""),
              target);
    };
  }
}
