#!/bin/bash
# Takes each guard of last copies and shared segments out of a copy of the source, and succeeds only if a harness then fails.
set -euo pipefail
copy=$(mktemp -d)
trap 'rm -rf "$copy"' EXIT
cd "$(dirname "$0")/../.."

# Usage: without FILE SED-SCRIPT EXPECTED-FAILURE MAVEN-OPTION...
without() {
  local file=bundles/engine/src/main/java/dev/capstan/engine/$1
  git ls-files -z | xargs -0 cp --parents -t "$copy"
  sed -i "$2" "$copy/$file"
  cmp -s "$file" "$copy/$file" && exit 1
  mvn -B -q -f "$copy/pom.xml" package -Dquick -pl bundles/proof -am -Dsurefire.failIfNoSpecifiedTests=false \
    "${@:4}" >"$copy/log" 2>&1 && exit 1
  grep -m1 -oE "$3" "$copy/log"
}

simulation='seed [0-9]+: [^ ]+ \[?a segment in use is gone'
crash='a segment in use is gone: [0-9a-f-]+'

# A segment is deleted with the first generation that ends, though others share it.
unshared='/List<GenerationRow> users(/a if (segment != null) { return List.of(); }'
without catalog/SegmentTable.java "$unshared" "$simulation" -Dtest='SimulationTest#theEngine*' -Dseeds=1
without catalog/SegmentTable.java "$unshared" "$crash" -Dtest='CrashTest#everyPromise*'
# A check of a cartridge is skipped, and counts as passed.
without copy/CopyChecker.java 's/if (verdict.read()) {/if (true) {/; s/(mounting$/(false/' \
  "$simulation" -Dtest='SimulationTest#theEngine*' -Dseed=14 -Dseeds=1
# A volume leaves the cache without a look for its copies.
without copy/Evictor.java 's/if (!force) {/if (false) {/' \
  "$simulation" -Dtest='SimulationTest#theEngine*' -Dseed=70 -Dseeds=1
