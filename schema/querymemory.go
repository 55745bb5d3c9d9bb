package schema

import "siteplan/schema/internal/sqlguard"

// MostQueryMemory is the most bytes that SQLite may hold for all of users' statements at once.
const MostQueryMemory = sqlguard.MostMemoryForAll

// LimitQueryMemory sets those bytes, up to MostQueryMemory. The limit belongs to the whole process.
func LimitQueryMemory(bytes int64) { sqlguard.LimitMemory(bytes) }
