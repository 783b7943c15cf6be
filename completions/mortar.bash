# Bash completion for mortar. Generated from cli/src/manual and the commands; docs/cli.md says how.

# Each is a command's terms, a semicolon and its options. Upper case is a value; dots repeat it.
_mortar_forms=(
  'up;--host --join --volfile-port --api-host --api-port'
  'down;'
  'volume create VOL BRICK... force;'
  'volume create VOL BRICK...;'
  'volume start VOL force;'
  'volume start VOL;'
  'volume stop VOL force;'
  'volume stop VOL;'
  'volume delete VOL;'
  'volume add-brick VOL BRICK... force;'
  'volume add-brick VOL BRICK...;'
  'volume list;'
  'volume info VOL;'
  'volume info;'
  'volume volfile VOL BRICK;'
  'volume volfile VOL;'
  'volume status VOL BRICK clients;'
  'volume status VOL clients;'
  'volume status VOL tasks;'
  'volume status VOL BRICK;'
  'volume status VOL;'
  'volume status;'
  'volume set VOL KEY VALUE PAIR...;'
  'volume set VOL KEY VALUE;'
  'volume set help KEY;'
  'volume set help;'
  'volume set help-xml;'
  'volume get VOL KEY;'
  'volume reset VOL KEY force;'
  'volume reset VOL KEY;'
  'volume reset VOL force;'
  'volume reset VOL;'
  'volume rebalance VOL start force;--path --wait'
  'volume rebalance VOL start;--path --wait'
  'volume rebalance VOL fix-layout start;--path --wait'
  'volume rebalance VOL plan force;--path'
  'volume rebalance VOL plan;--path'
  'volume rebalance VOL status;--wait'
  'volume rebalance VOL pause;'
  'volume rebalance VOL resume;--wait'
  'volume rebalance VOL stop;'
  'volume rebalance VOL failures;'
  'volume rebalance VOL failures retry;--wait'
  'volume migrate VOL PATH BRICK;'
  'volume remove-brick VOL BRICK... start;--wait'
  'volume remove-brick VOL BRICK... plan;'
  'volume remove-brick VOL BRICK... status;--wait'
  'volume remove-brick VOL BRICK... pause;'
  'volume remove-brick VOL BRICK... resume;--wait'
  'volume remove-brick VOL BRICK... stop;'
  'volume remove-brick VOL BRICK... failures;'
  'volume remove-brick VOL BRICK... failures retry;--wait'
  'volume remove-brick VOL BRICK... commit;'
  'volume remove-brick VOL BRICK... force;'
  'volume lease VOL list PATH;--limit'
  'volume lease VOL list;--limit'
  'volume lease VOL recall PATH;--client'
  'volume lease VOL recall;--client'
  'volume lease VOL revoke PATH;--client'
  'volume lease VOL revoke;--client'
  'volume lock VOL list PATH;--limit'
  'volume lock VOL list;--limit'
  'volume lock VOL clear PATH;--client'
  'volume lock VOL clear;--client'
  'volume clear-locks VOL PATH kind blocked|granted|all posix|inode RANGE;'
  'volume clear-locks VOL PATH kind blocked|granted|all posix|inode;'
  'volume clear-locks VOL PATH kind blocked|granted|all entry NAME;'
  'volume clear-locks VOL PATH kind blocked|granted|all entry;'
  'volume client VOL list UUID;'
  'volume client VOL list;'
  'volume client VOL evict UUID;'
  'volume statedump VOL SECTION...;'
  'volume statedump VOL;'
  'volume watch VOL;'
  'peer probe HOST;--port'
  'peer detach HOST force;'
  'peer detach HOST;'
  'peer status;'
  'pool list;'
  'fs connect SESSION VOL;--volfile-server'
  'fs disconnect SESSION;'
  'fs ls CLIENT PATH;--expect-error'
  'fs ls CLIENT;--expect-error'
  'fs stat CLIENT PATH;--expect-error'
  'fs mkdir CLIENT PATH;--expect-error'
  'fs rm CLIENT PATH;--expect-error'
  'fs mv CLIENT PATH NEWPATH;--expect-error'
  'fs put CLIENT FILE PATH;--expect-error'
  'fs get CLIENT PATH FILE;--expect-error'
  'fs write CLIENT PATH TEXT;--offset --nonblock --expect-error'
  'fs begin SESSION write PATH TEXT;--offset'
  'fs generate CLIENT PATH COUNT BYTES;--expect-error'
  'fs checksum CLIENT PATH;--save --expect-error'
  'fs lock SESSION PATH;--shared --start --length --wait --expect-error'
  'fs unlock SESSION PATH;--start --length --expect-error'
  'fs lease SESSION PATH shared|exclusive|open-shared|open-exclusive|directory|metadata;--expect-error'
  'fs unlease SESSION PATH shared|exclusive|open-shared|open-exclusive|directory|metadata;--expect-error'
  'fs await SESSION recall PATH;--timeout'
  'fs await SESSION write;--timeout --expect-error'
  'fs expect CLIENT checksum PATH SHA256;'
  'fs expect CLIENT data PATH BRICK;'
  'fs expect SESSION lock|lease PATH BRICK;'
  'fs expect SESSION waiting;'
  'demo FILE;'
  'demo;'
  'set NAME VALUE;'
  'echo TEXT...;'
  'echo;'
  'exit;'
  'help COMMAND...;'
  'help;'
)

_mortar() {
  local line=${COMP_LINE:0:COMP_POINT} partial='' form word term at repeats skip=1 wants_volume=
  local -a words typed terms choices found
  read -ra words <<<"$line"
  if [[ $line != *[[:space:]] ]]; then
    partial=${words[-1]}
    unset 'words[-1]'
  fi
  for word in "${words[@]}"; do
    if [[ $skip ]]; then
      skip=
    elif [[ " -f --host --join --volfile-port --api-host --api-port --path --limit --client --port --volfile-server --expect-error --offset --save --start --length --wait --timeout " == *" $word "* ]]; then
      skip=1
    elif [[ $word != --* ]]; then
      typed+=("$word")
    fi
  done
  COMPREPLY=()
  [[ $skip ]] && return
  [[ ${typed[0]:-} == vol ]] && typed[0]=volume

  for form in "${_mortar_forms[@]}"; do
    read -ra terms <<<"${form%;*}"
    at=0 repeats=
    for word in "${typed[@]}"; do
      term=${terms[at]:-}
      if [[ $term == [[:upper:]]* || "|$term|" == *"|$word|"* ]]; then
        at=$((at + 1)) repeats=
        [[ $term == *... ]] && repeats=1
      elif [[ ! $repeats ]]; then
        continue 2
      fi
    done
    term=${terms[at]:-}
    found=()
    if [[ $partial == -* ]]; then
      read -ra found <<<"${form#*;} --xml --json --mode=script --help"
    elif [[ $term == VOL ]]; then
      wants_volume=1
    elif [[ $term != [[:upper:]]* ]]; then
      IFS='|' read -ra found <<<"$term"
    fi
    choices+=("${found[@]}")
  done
  if [[ $wants_volume ]]; then
    mapfile -t -O "${#choices[@]}" choices < <("$1" volume list 2>/dev/null)
  fi
  for word in "${choices[@]}"; do
    [[ $word == "$partial"* ]] && COMPREPLY+=("$word")
  done
  return 0
}

complete -o default -F _mortar mortar
