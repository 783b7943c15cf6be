/** Commands on the daemon's store: its history, backups and restores. */
@NullMarked
package io.mortar.cli.store;

import org.jspecify.annotations.NullMarked;
