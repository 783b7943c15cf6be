/** Finds a daemon, here or elsewhere, and calls its REST API. */
@NullMarked
package io.mortar.cli.api;

import org.jspecify.annotations.NullMarked;
