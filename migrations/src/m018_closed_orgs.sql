-- Every SQL function asks usher_holds, which from now on finds no deleted organization. The rest of it is as before.
SELECT set_config('search_path', format('pg_catalog, %I, pg_temp', current_schema()), true);

DO $migration$
DECLARE
    home text := (current_schemas(false))[2];
BEGIN
    EXECUTE format($sql$
        CREATE OR REPLACE FUNCTION %1$I.usher_holds(place text, wanted text) RETURNS boolean
        LANGUAGE sql STABLE SECURITY DEFINER SET search_path FROM CURRENT AS $body$
            WITH asked AS MATERIALIZED (
                SELECT current_setting('usher.subject', true) AS handle,
                       usher_fold_email(current_setting('usher.subject', true)) AS email,
                       usher_bare_email(current_setting('usher.subject', true)) AS bare,
                       (SELECT id FROM orgs
                        WHERE key = current_setting('usher.org', true) AND deleted_at IS NULL) AS org_id,
                       (extract(epoch FROM statement_timestamp()) * 1000)::bigint AS at
            ), exact AS (
                SELECT m.* FROM members m, asked a
                WHERE m.org_id = a.org_id AND (
                    m.id = a.handle OR m.status <> 'archived' AND (
                        m.external_id = a.handle OR m.email_confirmed AND m.email IN (a.email, a.bare)))
                ORDER BY m.id = a.handle DESC, m.external_id IS NOT DISTINCT FROM a.handle DESC, m.email = a.email DESC
                LIMIT 1
            ), spelt_otherwise AS (
                SELECT m.*, mp.email_form FROM asked a
                JOIN member_profiles mp ON mp.org_id = a.org_id AND (mp.email_form = a.bare OR mp.email_ascii = a.bare)
                JOIN members m ON m.id = mp.id AND m.status <> 'archived' AND m.email_confirmed
                WHERE NOT EXISTS (SELECT FROM exact)
            ), subject AS (
                SELECT id, org_id, status, account_disabled, expires_at FROM exact
                UNION ALL
                SELECT id, org_id, status, account_disabled, expires_at FROM spelt_otherwise
                WHERE email_form IS NULL OR (SELECT count(*) FROM spelt_otherwise) = 1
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
    $sql$, home);
    PERFORM set_config('search_path', format('%I', home), true);
END
$migration$;
