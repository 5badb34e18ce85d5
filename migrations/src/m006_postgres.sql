-- What the engine resolved. Members with the same role, grants and space roles share one profile.
CREATE TABLE member_profiles (
    id text PRIMARY KEY REFERENCES members ON DELETE CASCADE,
    org_id text NOT NULL,
    profile text NOT NULL
);
CREATE INDEX member_profiles_by_org_id ON member_profiles (org_id);

-- A permission that a profile holds without a limit, until `ends_at` if that is set. `space` is empty for the
-- organization, a space's key, or * for every space.
CREATE TABLE profile_permissions (
    id text PRIMARY KEY,
    org_id text NOT NULL REFERENCES orgs ON DELETE CASCADE,
    profile text NOT NULL,
    permission text NOT NULL,
    space text NOT NULL,
    ends_at bigint
);
CREATE INDEX profile_permissions_by_profile ON profile_permissions (org_id, profile, permission);
CREATE INDEX members_by_external_id ON members (org_id, external_id);
CREATE INDEX members_by_email ON members (org_id, email);

-- The functions read Usher's tables with their owner's rights, so their search path must hold nothing that a caller
-- could put first, such as a temporary table.
SELECT set_config('search_path', format('pg_catalog, %I, pg_temp', current_schema()), true);

DO $migration$
DECLARE
    home text := (current_schemas(false))[2];
BEGIN
    EXECUTE format($sql$
        CREATE FUNCTION %1$I.usher_holds(place text, wanted text) RETURNS boolean
        LANGUAGE sql STABLE SECURITY DEFINER SET search_path FROM CURRENT AS $body$
            WITH asked AS (
                SELECT current_setting('usher.subject', true) AS handle,
                       (SELECT id FROM orgs WHERE key = current_setting('usher.org', true)) AS org_id,
                       (extract(epoch FROM statement_timestamp()) * 1000)::bigint AS at
            ), subject AS (
                SELECT m.* FROM members m, asked a
                WHERE m.org_id = a.org_id AND (
                    m.id = a.handle OR m.status <> 'archived' AND (
                        m.external_id = a.handle OR m.email_confirmed AND m.email = lower(btrim(a.handle))))
                ORDER BY m.id = a.handle DESC, m.external_id IS NOT DISTINCT FROM a.handle DESC
                LIMIT 1
            )
            SELECT EXISTS (
                SELECT FROM asked a, subject s
                JOIN member_profiles mp ON mp.id = s.id
                JOIN profile_permissions p ON p.org_id = s.org_id AND p.profile = mp.profile AND p.permission = wanted
                WHERE s.status = 'active' AND NOT s.account_disabled
                  AND (s.expires_at IS NULL OR s.expires_at > a.at)
                  AND (p.ends_at IS NULL OR p.ends_at > a.at)
                  AND CASE WHEN place = '' THEN p.space = '' ELSE p.space IN (place, '*') AND EXISTS (
                      SELECT FROM spaces WHERE id = s.org_id || '/' || place AND NOT deleted) END)
        $body$;

        CREATE FUNCTION %1$I.has_org_permission(permission text) RETURNS boolean
        LANGUAGE sql STABLE SECURITY DEFINER SET search_path FROM CURRENT AS $body$
            SELECT usher_holds('', permission)
        $body$;

        CREATE FUNCTION %1$I.has_workspace_permission(workspace text, permission text) RETURNS boolean
        LANGUAGE sql STABLE SECURITY DEFINER SET search_path FROM CURRENT AS $body$
            SELECT usher_holds(nullif(workspace, ''), permission)
        $body$;

        REVOKE EXECUTE ON FUNCTION %1$I.usher_holds, %1$I.has_org_permission, %1$I.has_workspace_permission FROM PUBLIC;
    $sql$, home);
    PERFORM set_config('search_path', format('%I', home), true);
END
$migration$;

-- While a transaction has named an organization in `usher.writing`, it can write no other's rows.
DO $migration$
DECLARE
    item record;
    own text;
BEGIN
    FOR item IN SELECT * FROM (VALUES
        ('orgs', 'id'), ('policies', 'id'), ('logs', 'id'), ('events', 'log_id'), ('members', 'org_id'),
        ('spaces', 'org_id'), ('resources', 'org_id'), ('tokens', 'org_id'), ('invites', 'org_id'),
        ('join_requests', 'org_id'), ('reviews', 'org_id'), ('review_items', 'org_id'), ('uploads', 'org_id'),
        ('member_profiles', 'org_id'), ('profile_permissions', 'org_id')
    ) AS tables (name, owner) LOOP
        own := format(
            $sql$coalesce(current_setting('usher.writing', true), '') = ''
                 OR %I IN (current_setting('usher.writing', true), 'instance')$sql$,
            item.owner);
        EXECUTE format($sql$
            ALTER TABLE %1$I ENABLE ROW LEVEL SECURITY, FORCE ROW LEVEL SECURITY;
            CREATE POLICY reading ON %1$I FOR SELECT USING (true);
            CREATE POLICY inserting ON %1$I FOR INSERT WITH CHECK (%2$s);
            CREATE POLICY updating ON %1$I FOR UPDATE USING (%2$s);
            CREATE POLICY deleting ON %1$I FOR DELETE USING (%2$s);
        $sql$, item.name, own);
    END LOOP;
END
$migration$;
