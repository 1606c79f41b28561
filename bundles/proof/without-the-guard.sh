#!/bin/bash
# Takes each last-copy guard out of a copy of the source, and succeeds only if a harness then fails.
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

# A check of a cartridge is skipped, and counts as passed.
without copy/CopyChecker.java 's/if (verdict.read()) {/if (true) {/; s/(mounting$/(false/' \
  'seed [0-9]+: [^ ]+ \[A[0-9]+ has good data' -Dtest='SimulationTest#theEngine*' -Dseeds=12
# A volume leaves the cache without a look for its copies.
without copy/Evictor.java 's/if (!force) {/if (false) {/' \
  'seed [0-9]+: [^ ]+ \[A[0-9]+ has good data' -Dtest='SimulationTest#theEngine*' -Dseeds=12
