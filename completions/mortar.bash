# Bash completion for mortar. Generated from cli/src/manual and the commands; docs/cli.md says how.

_mortar() {
  local line=${COMP_LINE:0:COMP_POINT} partial='' word done_part
  local -a words choices
  read -ra words <<<"$line"
  if [[ $line != *[[:space:]] ]]; then
    partial=${words[-1]}
    unset 'words[-1]'
  fi
  # The names of commands are known here. Options and live names take a call.
  [[ $partial == -* ]] || case "${words[*]:1}" in
    '')
      choices=(
        up
        down
        volume
        backup
        restore
        peer
        pool
        daemon
        import
        fs
        doctor
        demo
        set
        echo
        exit
        help
      )
      ;;
    'volume')
      choices=(
        create
        start
        stop
        delete
        add-brick
        list
        info
        volfile
        reset-brick
        replace-brick
        status
        set
        get
        reset
        rebalance
        migrate
        remove-brick
        lease
        lock
        clear-locks
        client
        statedump
        watch
        history
        profile
        top
        heal
      )
      ;;
    'peer')
      choices=(
        probe
        detach
        status
      )
      ;;
    'pool')
      choices=(
        list
      )
      ;;
    'daemon')
      choices=(
        list
        add
        remove
        promote
        recover
      )
      ;;
    'fs')
      choices=(
        connect
        disconnect
        ls
        stat
        mkdir
        rm
        mv
        ln
        put
        get
        write
        begin
        generate
        checksum
        chmod
        chown
        touch
        xattr
        df
        lock
        unlock
        lease
        unlease
        delegate
        undelegate
        stats
        realname
        await
        events
        watch
        expect
      )
      ;;
  esac
  if ((${#choices[@]} == 0)); then
    mapfile -t choices < <("${1/#\~/$HOME}" complete-line "mortar ${line#*"$1"}" 2>/dev/null | cut -f1)
  fi
  # Readline replaces only what follows a colon or an equals sign.
  done_part=${partial%"${2-$partial}"}
  COMPREPLY=()
  for word in "${choices[@]}"; do
    [[ $word == "${partial//\\/}"* ]] || continue
    [[ $word == *[/=] ]] && compopt -o nospace 2>/dev/null
    word=${word#"$done_part"}
    if [[ $word == \~/?* ]]; then
      printf -v word '~/%q' "${word:2}"
    elif [[ $word != \~/ ]]; then
      printf -v word %q "$word"
    fi
    COMPREPLY+=("$word")
  done
  return 0
}

complete -F _mortar mortar
