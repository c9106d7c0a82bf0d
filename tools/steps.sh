# Running a step of the set-up: one line for the user, and all the rest in a log.
# shellcheck shell=bash

log=$root/setup.log

say() { printf '[agv] %s\n' "$*" >&2; }

# On a terminal, the seconds so far and the log's last line; elsewhere, a row of dots.
show_progress() {
  local seconds=0
  while sleep 1 2>/dev/null && kill -0 $$ 2>/dev/null; do
    seconds=$((seconds + 1))
    if [ -t 2 ]; then
      printf '\r\033[K%.79s' "[agv] $1 ($seconds s) $(tail -n 1 "$log" | tr -cd '[:print:]')" >&2
    elif ((seconds % 5 == 0)); then
      printf . >&2
    fi
  done
}

# step TITLE COMMAND...
step() {
  local title=$1 began=$SECONDS status=0 progress
  shift
  printf '[agv] %s ' "$title" >&2
  printf '== %s\n' "$title" >>"$log"
  show_progress "$title" >/dev/null &
  progress=$!
  "$@" >>"$log" 2>&1 || status=$?
  kill "$progress" && wait "$progress" 2>/dev/null || true
  [ ! -t 2 ] || printf '\r\033[K[agv] %s ' "$title" >&2
  if [ "$status" -eq 0 ]; then
    printf '(%d s)\n' $((SECONDS - began)) >&2
  else
    printf 'failed. The end of %s:\n' "$log" >&2
    tail -n 20 "$log" | sed 's/^/    /' >&2
  fi
  return "$status"
}

# once NAME FINGERPRINT TITLE COMMAND...: runs the step unless it has succeeded with this fingerprint.
once() {
  local stamp=$venv/.done-$1 fingerprint=$2
  shift 2
  [ "$(cat "$stamp" 2>/dev/null)" != "$fingerprint" ] || return 0
  step "$@" || return 1
  echo "$fingerprint" >"$stamp"
}
