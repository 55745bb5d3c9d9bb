//go:build !untested && !((linux || darwin) && (amd64 || arm64))

package main

// This stops the build on other systems, with its name as the message. Nobody has tried there the file locks and
// signals that runs depend on, and the limits on sizes take an int to have 64 bits.
var _ = siteplan_is_for_Linux_and_macOS_on_amd64_and_arm64__to_try_this_system_build_with_tags_untested
