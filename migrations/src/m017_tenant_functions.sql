ALTER TABLE profile_permissions ADD COLUMN is_stale boolean NOT NULL DEFAULT false;
CREATE INDEX profile_permissions_stale ON profile_permissions (org_id) WHERE is_stale;

-- Resolution has changed for a role that has both a base and limits, and for what implies a `needs_limit` permission.
WITH parsed AS MATERIALIZED (SELECT id, definition::jsonb AS definition FROM policies)
UPDATE profile_permissions SET is_stale = true WHERE org_id IN (
    SELECT id FROM parsed
    WHERE EXISTS (
        SELECT FROM (
            SELECT value FROM jsonb_each(definition -> 'roles')
            UNION ALL SELECT value FROM jsonb_each(definition -> 'space_roles')
        ) AS entries
        WHERE value #> '{spec,base}' IS NOT NULL AND value #> '{spec,limits}' IS NOT NULL
    ) OR EXISTS (
        SELECT FROM jsonb_each(definition -> 'permissions') AS giver,
                    jsonb_array_elements_text(giver.value -> 'implies') AS implied (name)
        WHERE definition -> 'permissions' -> implied.name ->> 'needs_limit' = 'true'
    ));

-- As for the first functions: a search path that holds nothing that a caller could put first.
SELECT set_config('search_path', format('pg_catalog, %I, pg_temp', current_schema()), true);

DO $migration$
DECLARE
    home text := (current_schemas(false))[2];
    item record;
BEGIN
    EXECUTE format($sql$
        CREATE FUNCTION %1$I.has_org_permission(org text, permission text) RETURNS boolean
        LANGUAGE sql STABLE SECURITY DEFINER SET search_path FROM CURRENT AS $body$
            SELECT CASE WHEN org = current_setting('usher.org', true) THEN usher_holds('', permission) ELSE false END
        $body$;

        CREATE FUNCTION %1$I.has_workspace_permission(org text, workspace text, permission text) RETURNS boolean
        LANGUAGE sql STABLE SECURITY DEFINER SET search_path FROM CURRENT AS $body$
            SELECT CASE WHEN org = current_setting('usher.org', true)
                THEN usher_holds(nullif(workspace, ''), permission) ELSE false END
        $body$;

        REVOKE EXECUTE ON FUNCTION %1$I.has_org_permission(text, text), %1$I.has_workspace_permission(text, text, text)
            FROM PUBLIC;
    $sql$, home);

    -- Whoever may call a function's shorter form may call the new one, which tells them no more.
    FOR item IN
        SELECT longer, CASE WHEN acl.grantee = 0 THEN 'PUBLIC' ELSE acl.grantee::regrole::text END AS grantee
        FROM (VALUES
            ('has_org_permission(text)', 'has_org_permission(text, text)'),
            ('has_workspace_permission(text, text)', 'has_workspace_permission(text, text, text)')
        ) AS forms (shorter, longer)
        JOIN pg_proc ON pg_proc.oid = to_regprocedure(format('%I.%s', home, shorter)), aclexplode(proacl) AS acl
    LOOP
        EXECUTE format('GRANT EXECUTE ON FUNCTION %I.%s TO %s', home, item.longer, item.grantee);
    END LOOP;
    PERFORM set_config('search_path', format('%I', home), true);
END
$migration$;
