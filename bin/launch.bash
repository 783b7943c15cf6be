#!/usr/bin/env bash
# What the launchers share. They set `home` to the top of the checkout or installation, and source this file.
: "${home:?}"

# Java takes the encoding of arguments and file names from the locale, and Mortar's is UTF-8.
export LC_ALL=C.UTF-8

# shellcheck source=bin/find-java
source "$home/bin/find-java"

is_installed() { [[ -d $home/lib/cli ]]; }

# Exists from the start of a first build to its success, so that half a build is never run.
unfinished=$home/target/build.unfinished

is_built() {
  local module
  for module; do
    [[ -f $home/$module/target/mortar-$module.jar && -d $home/$module/target/lib ]] || return 1
  done
  [[ ! -e $unfinished ]]
}

# Builds the checkout if one of the named modules has never been built.
build_once() {
  is_installed || is_built "$@" && return
  (
    mkdir -p "$home/target" && exec 9>"$home/target/build.lock" && flock 9 || exit 1
    is_built "$@" && exit
    if ! command -v mvn >/dev/null; then
      echo "mortar: $home is not built yet, and mvn is not on the PATH. Install Maven 3.8 or newer."
      exit 1
    fi
    echo "mortar: building on first use; this takes a minute or two."
    touch "$unfinished"
    if ! (cd "$home" && JAVA_HOME=${java%/bin/java} MAVEN_OPTS="${quiet_jvm[*]} -Djansi.noreset=true ${MAVEN_OPTS:-}" \
      mvn -B -q -Dquick -DskipTests package 9>&-); then
      echo "mortar: the build failed. Fix what Maven reports above and run this command again."
      exit 1
    fi
    rm "$unfinished"
  ) </dev/null >&2 || exit 1
}

quiet_jvm=(--enable-native-access=ALL-UNNAMED --sun-misc-unsafe-memory-access=allow)

# Sets `jars` to the modules' class path, `jvm` to the start of a command that runs with it,
# and `caches` to the directory of the first module's start-up cache.
prepare() {
  local module
  jars=()
  for module; do
    if is_installed; then
      jars+=("$home/lib/$module"/*.jar)
    else
      jars+=("$home/$module/target/mortar-$module.jar" "$home/$module"/target/lib/*.jar)
    fi
  done
  caches=$home/$1/target/startup
  is_installed && caches=$home/lib/startup/$1
  local IFS=:
  jvm=("$java" "${quiet_jvm[@]}" -XX:+ExitOnOutOfMemoryError -XX:-UsePerfData -cp "${jars[*]}")
}

# A start-up cache serves only the flags that it was made with, so both take them from here.
prepare_cli() {
  prepare cli
  jvm+=(-XX:+UseSerialGC -XX:TieredStopAtLevel=1 -Xms32m -Djdk.reflect.useNativeAccessorOnly=true -Xlog:disable
    -XX:+UnlockDiagnosticVMOptions -XX:ArchiveRelocationMode=0)
}

# With the CLI, for bin/ask-daemon.bash.
prepare_daemon() {
  prepare glusterd cli
  jvm+=(-XX:+UseSerialGC -XX:TieredStopAtLevel=1 -Xms32m -Xmx1g -Dmortar.hosted=true)
}

prepare_agent() {
  prepare brick-agent
  jvm+=(-XX:+UseG1GC -XX:MaxGCPauseMillis=20 -XX:+UseTransparentHugePages -Xms64m)
  # A request takes half the time once it is optimized, so get there after hundreds of calls.
  jvm+=(-XX:Tier4InvocationThreshold=300 -XX:Tier4MinInvocationThreshold=100 -XX:Tier4CompileThreshold=2000
    -XX:Tier2InvokeNotifyFreqLog=7 -XX:Tier3InvokeNotifyFreqLog=7 -XX:Tier3BackEdgeThreshold=3000)
  # Deeper inlining only compiles each layer again into the ones above it, and all again for a new kind of fop.
  jvm+=(-XX:MaxInlineLevel=8 -XX:FreqInlineSize=70 -XX:InlineSmallCode=700)
  jvm+=(-Dio.netty.leakDetection.level=disabled -Dio.netty.jfr.enabled=false)
  # Otherwise the kernel sets and cancels a timer for every request.
  jvm+=(-Dio.netty.channel.epoll.epollWaitThreshold=0)
}

# Sets `cache` to a start-up cache for `jars`. The JVM would run a stale one's old code without a word.
find_cache() {
  local file
  for cache in "$caches"/*.aot; do
    for file in "$java" "${jars[@]}"; do
      [[ $cache -nt $file ]] || continue 2
    done
    return 0
  done
  return 1
}

# Runs the prepared service with the further JVM flags in `$1`, and its start-up cache unless they are about one.
run_service() {
  local extra
  read -ra extra <<<"$1"
  if [[ $1 != *AOT* ]] && find_cache; then
    extra+=(-XX:AOTCache="$cache" '-Xlog:aot*=off' '-Xlog:cds*=off')
  fi
  exec "${jvm[@]}" "${extra[@]}" "${@:2}"
}
