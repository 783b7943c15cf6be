/**
 * Linux system calls. Names are bytes, no symlink is followed, and a failure is a FopException with
 * its errno.
 */
@NullMarked
package io.mortar.agent.sys;

import org.jspecify.annotations.NullMarked;
