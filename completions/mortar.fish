# Fish completion for mortar. Generated from cli/src/manual and the commands; docs/cli.md says how.

function __mortar_choices
    set -l words (commandline -opc)
    set -l partial (commandline -ct)
    # The names of commands are known here. Options and live names take a call.
    if not string match -q -- '-*' "$partial"
        switch "$words[2..-1]"
            case ''
                printf '%s\t%s\n' up 'Starts whichever of the daemon and the local agent is not running.'
                printf '%s\t%s\n' down 'Stops the daemon and the local agent.'
                printf '%s\t%s\n' volume 'Makes, tunes and inspects volumes.'
                printf '%s\t%s\n' backup 'Saves the pool, volumes, options and history, with the cluster token; force replaces FILE.'
                printf '%s\t%s\n' restore 'Brings back a backup\'s options, volumes and nodes; force passes over nodes that are away.'
                printf '%s\t%s\n' peer 'Adds, shows and removes nodes.'
                printf '%s\t%s\n' pool 'Lists all nodes.'
                printf '%s\t%s\n' import 'Takes over a stopped GlusterFS\'s volumes, or those named, where they lie.'
                printf '%s\t%s\n' fs 'Reads, writes, locks and leases files as a client.'
                printf '%s\t%s\n' doctor 'Checks the JDK, ports, xattr support, peers, bricks and options.'
                printf '%s\t%s\n' demo 'Runs examples/live-rebalance.mortar, or another script, on a throw-away cluster.'
                printf '%s\t%s\n' set 'Gives ${NAME} a value for the rest of the script or shell.'
                printf '%s\t%s\n' echo 'Prints a line.'
                printf '%s\t%s\n' exit 'Ends the script or shell; so does quit.'
                printf '%s\t%s\n' help 'Lists the commands, or shows how one is used.'
                return
            case 'volume'
                printf '%s\t%s\n' create 'Makes a volume of bricks, each HOST:/PATH; \'replica 3 [arbiter 1]\' may come first.'
                printf '%s\t%s\n' start 'Starts a volume; with force, tries its offline bricks again.'
                printf '%s\t%s\n' stop 'Stops a volume, cutting off its clients.'
                printf '%s\t%s\n' delete 'Forgets a stopped volume; its files stay on the bricks.'
                printf '%s\t%s\n' add-brick 'Adds bricks for a rebalance to fill, or after a higher \'replica COUNT\', replicas.'
                printf '%s\t%s\n' list 'Lists the names of the volumes.'
                printf '%s\t%s\n' info 'Shows the configuration of a volume, or of all.'
                printf '%s\t%s\n' volfile 'Prints the volfile of the clients, or of a brick.'
                printf '%s\t%s\n' reset-brick 'Switches a replica off, so that its disk can be changed.'
                printf '%s\t%s\n' replace-brick 'Puts an empty brick in a replica\'s place, to be healed from the others.'
                printf '%s\t%s\n' status 'Shows bricks, clients and tasks.'
                printf '%s\t%s\n' set 'Sets options; \'set help\' describes them.'
                printf '%s\t%s\n' get 'Shows an option\'s value, or with \'all\' every one.'
                printf '%s\t%s\n' reset 'Gives one option, or all, the default again.'
                printf '%s\t%s\n' rebalance 'Spreads the files over the bricks.'
                printf '%s\t%s\n' migrate 'Moves one file to a brick, with its locks and leases.'
                printf '%s\t%s\n' remove-brick 'Drains bricks and takes them out.'
                printf '%s\t%s\n' lease 'Lists, recalls and revokes leases.'
                printf '%s\t%s\n' lock 'Lists and clears locks.'
                printf '%s\t%s\n' clear-locks 'Clears one kind of lock, as gluster does.'
                printf '%s\t%s\n' client 'Lists and evicts clients.'
                printf '%s\t%s\n' statedump 'Has each brick write all of its state to a file.'
                printf '%s\t%s\n' watch 'Streams recalls, purges, invalidations, moves and evictions.'
                printf '%s\t%s\n' history 'Shows who changed what: on one volume, even a deleted one, or everywhere.'
                printf '%s\t%s\n' profile 'Counts and times the bricks\' requests.'
                printf '%s\t%s\n' top 'Shows fops, recalls, waiters and moves as they happen; q ends it.'
                printf '%s\t%s\n' heal 'Heals now what the index lists; with full, compares every directory.'
                return
            case 'peer'
                printf '%s\t%s\n' probe 'Adds a node whose agent has the cluster token.'
                printf '%s\t%s\n' detach 'Removes a node that has no bricks.'
                printf '%s\t%s\n' status 'Shows the other nodes.'
                return
            case 'pool'
                printf '%s\t%s\n' list 'Lists all nodes, this one as localhost.'
                return
            case 'fs'
                printf '%s\t%s\n' connect 'Starts a client that lasts as long as the shell or script.'
                printf '%s\t%s\n' disconnect 'Ends a client, and with it its locks and leases.'
                printf '%s\t%s\n' ls 'Lists a directory.'
                printf '%s\t%s\n' stat 'Shows a file\'s attributes, and the brick that has its data.'
                printf '%s\t%s\n' mkdir 'Makes a directory.'
                printf '%s\t%s\n' rm 'Removes a file or an empty directory.'
                printf '%s\t%s\n' mv 'Renames, replacing a file that has the new name.'
                printf '%s\t%s\n' put 'Copies a local file into the volume.'
                printf '%s\t%s\n' get 'Copies a file out of the volume; FILE - is standard output.'
                printf '%s\t%s\n' write 'Makes TEXT the content of a file.'
                printf '%s\t%s\n' begin 'Starts a write in the background; see fs await.'
                printf '%s\t%s\n' generate 'Makes a directory of files with pseudo-random content.'
                printf '%s\t%s\n' checksum 'Prints the SHA-256 of a file or of a whole directory.'
                printf '%s\t%s\n' lock 'Takes a POSIX write lock.'
                printf '%s\t%s\n' unlock 'Frees the session\'s locks on a file.'
                printf '%s\t%s\n' lease 'Takes a lease, and keeps it when it is recalled.'
                printf '%s\t%s\n' unlease 'Returns a lease.'
                printf '%s\t%s\n' await 'Waits for a recall, or a write in the background.'
                printf '%s\t%s\n' stats 'Shows the hits, misses and memory of a session\'s caches, and its round trips to bricks.'
                printf '%s\t%s\n' realname 'Prints the name that a directory has for PATH\'s last part, whatever its case.'
                printf '%s\t%s\n' expect 'Fails unless something is true.'
                return
        end
    end
    set -l before (string escape -- $words[2..-1])
    $words[1] complete-line "mortar $before $partial" 2>/dev/null
end

complete -c mortar -f -a '(__mortar_choices)'
