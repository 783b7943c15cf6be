#!/usr/bin/env bash
# Has the local daemon run a command, which is ten times quicker than starting Java.
: "${home:?}"

# Terminals get questions, colour and fitted tables, and those need a process of their own.
is_scripted() {
  [[ ! -t 1 && ! -t 2 && -z ${MORTAR_SERVER:-}${TZ:-} ]] && [[ ! -t 0 || " $* " == *" --mode=script "* ]]
}

# The daemon has the last word; this keeps up, down and doctor working when it hangs.
is_for_daemon() {
  while [[ ${1:-} == --* ]]; do shift; done
  [[ ${1:-} =~ ^(volume|vol|v|peer|pool|daemon)$ ]]
}

# Sets `address`, `port` and `token` if this build's daemon runs on the state directory.
find_daemon() {
  local state=${MORTAR_STATE_DIR:-} endpoint file
  if [[ -z $state && $EUID == 0 ]]; then
    state=/var/lib/mortar
  elif [[ -z $state && ${XDG_STATE_HOME:-} == /* ]]; then
    state=$XDG_STATE_HOME/mortar
  fi
  : "${state:=${HOME:-}/.local/state/mortar}"
  [[ $state/mortard.json -nt $home/cli/target/mortar-cli.jar && $state/mortard.json -nt $home/lib/cli ]] || return 1
  endpoint=$(<"$state/mortard.json") && read -r token <"$state/api.token" || return 1
  [[ $endpoint =~ \"host\":\"([^\"]+)\",\"port\":([0-9]+),\"pid\":([0-9]+) ]] || return 1
  address=${BASH_REMATCH[1]} port=${BASH_REMATCH[2]}
  # A dead daemon's port may be another program's by now, which must not see the token.
  for file in /proc/"${BASH_REMATCH[3]}"/fd/*; do
    [[ $file -ef $state/mortard.pid ]] && return
  done
  return 1
}

# Exits with the command's status, or returns if the daemon has done nothing.
ask_daemon() {
  local LC_ALL=C address port token word length=0 http line status='' out_bytes err_bytes out='' err=''
  is_scripted "$@" && is_for_daemon "$@" && find_daemon 2>/dev/null || return 0
  { exec 3<>"/dev/tcp/$address/$port"; } 2>/dev/null || return 0

  set -- "${SUDO_USER:-}" "$@"
  for word; do
    ((length += ${#word} + 1))
  done
  trap : PIPE
  {
    printf 'POST /internal/command HTTP/1.0\r\nAuthorization: Bearer %s\r\nContent-Length: %d\r\n\r\n' "$token" "$length"
    printf '%s\0' "$@"
  } >&3 2>/dev/null
  trap - PIPE

  read -r -t 150 -u 3 _ http _ 2>/dev/null
  if [[ $http == 204 || $http == 4?? ]]; then
    exec 3<&-
    return 0
  fi
  while [[ $http == 200 ]] && read -r -t 150 -u 3 line && [[ $line != $'\r' ]]; do
    [[ $line =~ ^Mortar-Outcome:\ ([0-9]+)\ ([0-9]+)\ ([0-9]+) ]] || continue
    status=${BASH_REMATCH[1]} out_bytes=${BASH_REMATCH[2]} err_bytes=${BASH_REMATCH[3]}
  done
  if [[ -n $status ]] && read -r -u 3 -N "$out_bytes" out && read -r -u 3 -N "$err_bytes" err; then
    printf %s "$out" || exit 1
    printf %s "$err" >&2
    exit "$status"
  fi
  echo "mortar: The daemon did not answer, so a change may or may not be made; see its log." >&2
  exit 1
}
